// A plugin for rows of four bytes, with the fault that the macros choose.

#include "strandz.h"

#ifndef VERSION
#define VERSION STRANDZ_PLUGIN_VERSION
#endif
#ifndef NAME
#define NAME "faulty"
#endif
#ifndef LENGTH
#define LENGTH window->size
#endif
#ifndef FAULT
#define FAULT
#endif

void undefined(void);

static bool detect(const uint8_t *head, size_t size) { return size > 0; }

static StrandzCut cut(void *state, const StrandzWindow *window) {
    return (StrandzCut){.action = STRANDZ_CUT_PARSE, .length = LENGTH, .context = 4};
}

static const char *parse(const void *state, const StrandzChunk *chunk) {
    void *host = chunk->host;
    size_t width = chunk->context;
    chunk->column(host, "count", STRANDZ_VALUE_UNSIGNED, width);
    for (size_t at = 0; at + width <= chunk->size; at += width) {
        chunk->value(host, 0, at, at + width);
        chunk->end_record(host, at + width);
    }
    FAULT;
    return NULL;
}

const StrandzPlugin *strandz_plugin(void) {
    static const StrandzPlugin plugin = {VERSION, NAME, .priority = 100, .detect = detect, .cut = cut, .parse = parse};
    return &plugin;
}
