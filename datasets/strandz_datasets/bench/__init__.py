"""strandz beside its peers: on one thread, in memory, with every round trip checked."""
