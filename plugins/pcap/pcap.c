// A strandz plugin for pcap packet captures. It opens Ethernet, IPv4, TCP and UDP headers.

#include <stdlib.h>

#include "strandz.h"

enum { FILE_HEADER = 24, RECORD_HEADER = 16, ETHERNET = 1, LARGEST_PACKET = 1 << 24 };

typedef struct { bool is_big_endian, is_ethernet; } Capture;
typedef struct { const char *name; size_t size; } Field;

// Each header is a run of unsigned integers.
static const Field RECORD[] = {{"seconds", 4}, {"fraction", 4}, {"captured", 4}, {"length", 4}, {0}};
static const Field LINK[] = {{"eth.destination", 6}, {"eth.source", 6}, {"eth.type", 2}, {0}};
static const Field IP[] = {
    {"ip.version", 2},  {"ip.length", 2},   {"ip.id", 2},     {"ip.fragment", 2},    {"ip.ttl", 1},
    {"ip.protocol", 1}, {"ip.checksum", 2}, {"ip.source", 4}, {"ip.destination", 4}, {0}};
static const Field TCP[] = {
    {"tcp.source", 2}, {"tcp.destination", 2}, {"tcp.sequence", 4}, {"tcp.acknowledged", 4},
    {"tcp.flags", 2},  {"tcp.window", 2},      {"tcp.checksum", 2}, {"tcp.urgent", 2}, {0}};
static const Field UDP[] = {
    {"udp.source", 2}, {"udp.destination", 2}, {"udp.length", 2}, {"udp.checksum", 2}, {0}};

static uint32_t read32(const uint8_t *bytes, bool is_big_endian) {
    uint32_t number = 0;
    for (int index = 0; index < 4; index++) number = number << 8 | bytes[is_big_endian ? index : 3 - index];
    return number;
}

// Times are in microseconds or nanoseconds.
static bool is_magic(uint32_t number) { return number == 0xa1b2c3d4 || number == 0xa1b23c4d; }

static bool detect(const uint8_t *head, size_t size) {
    return size >= FILE_HEADER && (is_magic(read32(head, false)) || is_magic(read32(head, true)));
}

static const char *open_capture(const uint8_t *head, size_t size, const char *arguments, void **state) {
    if (*arguments) return "pcap takes no arguments";
    if (!detect(head, size)) return "not a pcap file";
    Capture *capture = *state = malloc(sizeof(Capture));
    if (!capture) return "out of memory";
    capture->is_big_endian = is_magic(read32(head, true));
    capture->is_ethernet = (read32(head + 20, capture->is_big_endian) & 0xffff) == ETHERNET;
    return NULL;
}

static StrandzCut cut(void *state, const StrandzWindow *window) {
    const Capture *capture = state;
    size_t end = window->offset == 0 ? FILE_HEADER : 0, size = RECORD_HEADER;
    while (end + RECORD_HEADER <= window->size) {
        uint32_t captured = read32(window->bytes + end + 8, capture->is_big_endian);
        if (captured > LARGEST_PACKET && end == 0)
            return (StrandzCut){STRANDZ_CUT_GENERIC, window->size, 0, "a packet's length is damaged"};
        size = RECORD_HEADER + (size_t)captured;
        if (captured > LARGEST_PACKET || size > window->size - end) break;
        end += size;
    }
    if (end == 0) return (StrandzCut){.action = STRANDZ_CUT_NEED, .length = size};
    return (StrandzCut){.action = STRANDZ_CUT_PARSE, .length = end};
}

// Declares a header's columns, and returns the number of the first.
static uint32_t declare(const StrandzChunk *chunk, const Field *field, bool is_big_endian) {
    uint32_t kind = STRANDZ_VALUE_UNSIGNED | (is_big_endian ? STRANDZ_VALUE_BIG_ENDIAN : 0);
    uint32_t first = chunk->column(chunk->host, field->name, kind, field->size);
    while ((++field)->name) chunk->column(chunk->host, field->name, kind, field->size);
    return first;
}

// Reports the header at `start`, and returns its end.
static size_t report(const StrandzChunk *chunk, const Field *field, uint32_t column, size_t start) {
    for (; field->name; start += field->size, field++)
        chunk->value(chunk->host, column++, start, start + field->size);
    return start;
}

static const char *parse(const void *state, const StrandzChunk *chunk) {
    const Capture *capture = state;
    const uint8_t *bytes = chunk->bytes;
    uint32_t record = declare(chunk, RECORD, capture->is_big_endian), link = declare(chunk, LINK, true);
    uint32_t ip = declare(chunk, IP, true), tcp = declare(chunk, TCP, true), udp = declare(chunk, UDP, true);
    uint32_t payload = chunk->column(chunk->host, "payload", STRANDZ_VALUE_TEXT, 0);

    // `cut` has checked that the chunk holds whole packets.
    for (size_t at = chunk->offset == 0 ? FILE_HEADER : 0, end; at < chunk->size; at = end) {
        end = at + RECORD_HEADER + read32(bytes + at + 8, capture->is_big_endian);
        at = report(chunk, RECORD, record, at);
        if (capture->is_ethernet && end - at >= 14) {
            at = report(chunk, LINK, link, at);
            // IPv4 without options. Only a packet's first fragment has the next header.
            if (end - at >= 20 && bytes[at - 2] == 0x08 && bytes[at - 1] == 0 && bytes[at] == 0x45) {
                int protocol = read32(bytes + at + 4, true) & 0x1fff ? 0 : bytes[at + 9];
                at = report(chunk, IP, ip, at);
                if (protocol == 6 && end - at >= 20) at = report(chunk, TCP, tcp, at);
                if (protocol == 17 && end - at >= 8) at = report(chunk, UDP, udp, at);
            }
        }
        chunk->value(chunk->host, payload, at, end);
        chunk->end_record(chunk->host, end);
    }
    return NULL;
}

const StrandzPlugin *strandz_plugin(void) {
    static const StrandzPlugin plugin = {
        .version = STRANDZ_PLUGIN_VERSION,
        .name = "pcap",
        .summary = "Packet captures in the pcap format",
        .detect = detect,
        .open = open_capture,
        .close = free,
        .cut = cut,
        .parse = parse,
    };
    return &plugin;
}
