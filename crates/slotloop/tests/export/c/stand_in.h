/* Stands in for Contiki-NG's TSCH on one node, under its names, and behaves as it does where that matters:
 *
 * - Each neighbour has one queue, first in, first out. Any cell to that neighbour takes its head, and takes
 *   it as the timeslot starts. Broadcasts and beacons have a queue each, and a beacon's cell takes only beacons.
 * - With the link selector, a head that is tied to another cell stays, and holds up its queue.
 * - A cell's channel is the entry of the hopping sequence at its ASN plus its offset.
 * - All queues draw on one pool of eight buffers. Every node queues a beacon now and then, if it has none waiting.
 * - tsch_current_asn is the present timeslot only while an active one runs, and else the next active one.
 * - A frame has arrived about 5 ms into its timeslot, and waits in a ring for a process to take it.
 * - Processes may run while a frame is in flight, and freeing that frame is fatal. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "air.h"
#include "project-conf.h"

#define TSCH_MAC_MAX_FRAME_RETRIES TSCH_CONF_MAC_MAX_FRAME_RETRIES
#define TSCH_SCHEDULE_MAX_LINKS TSCH_SCHEDULE_CONF_MAX_LINKS
#define TSCH_WITH_LINK_SELECTOR TSCH_CONF_WITH_LINK_SELECTOR
#define TSCH_HOPPING_SEQUENCE_4_4 (uint8_t[]){ 1, 2, 3, 4 }
#define TSCH_HOPPING_SEQUENCE_16_16 (uint8_t[]){ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16 }
#define LINKADDR_SIZE LINKADDR_CONF_SIZE
#define REQUIRE(condition) ((condition) ? (void)0 : abort())

#ifndef TSCH_QUEUE_CONF_NUM_PER_NEIGHBOR
#define TSCH_QUEUE_CONF_NUM_PER_NEIGHBOR 8
#endif
#ifdef TSCH_CALLBACK_PACKET_READY
int TSCH_CALLBACK_PACKET_READY(void);
#else
#define TSCH_CALLBACK_PACKET_READY() 0
#endif

enum { QUEUE_ROOM = TSCH_QUEUE_CONF_NUM_PER_NEIGHBOR - 1, QUEUEBUF_NUM = 8, RING = 4, HEADER_BYTES = 21, PAYLOAD_BYTES = 104 };
enum { BEACON_QUEUE = 256, NEIGHBOURS, BEACON_TIMESLOTS = 12 /* more often than TSCH's, so that short runs have some */ };
enum { FRAME802154_BEACONFRAME, FRAME802154_DATAFRAME, PACKETBUF_ATTR_FRAME_TYPE };
enum { PACKETBUF_ATTR_TSCH_SLOTFRAME, PACKETBUF_ATTR_TSCH_TIMESLOT, PACKETBUF_ATTR_TSCH_CHANNEL_OFFSET, ANY = 0xffff };
enum { LINK_OPTION_TX = 1, LINK_OPTION_RX = 2, LINK_OPTION_TIME_KEEPING = 8 };
enum { LINK_TYPE_NORMAL, LINK_TYPE_ADVERTISING_ONLY };
enum { MAC_TX_OK, MAC_TX_NOACK, MAC_TX_DEFERRED, PACKETBUF_ADDR_RECEIVER };
enum { tsch_ts_rx_offset, tsch_ts_timeslot_length };

typedef union { unsigned char u8[LINKADDR_SIZE]; } linkaddr_t;
typedef uint32_t rtimer_clock_t;
struct tsch_slotframe { int length; };
struct tsch_link { int slotframe_handle, options, type, peer, timeslot, channel; };
struct tsch_packet { struct frame *qb; void *ptr; int ret, ties[3]; };
struct tsch_neighbor { struct tsch_packet *queue[QUEUE_ROOM]; int count; };
struct ringbufindex { int put, get; };

static const struct world *world;
static linkaddr_t linkaddr_node_addr, tsch_broadcast_address;
static const uint16_t tsch_timing_us[] = { 1020, 10000 }, *const tsch_timing = tsch_timing_us;
static struct { uint32_t ls4b; uint8_t ms1b; } tsch_current_asn;
static int tsch_is_associated, packetbuf_ties[3];
static uint8_t tsch_current_channel;
static struct tsch_link *current_link;
static struct ringbufindex input_ringbuf;
static struct { uint8_t payload[127]; int len; } input_array[RING];

static struct tsch_slotframe slotframes[2];
static struct tsch_link link_pool[TSCH_SCHEDULE_MAX_LINKS];
static int link_count;
static struct tsch_neighbor neighbours[NEIGHBOURS];
static struct frame packetbuf, buffers[QUEUEBUF_NUM];
static struct tsch_packet packet_pool[QUEUEBUF_NUM], *in_flight;

#define RTIMER_NOW() (world->micros)
#define queuebuf_dataptr(qb) ((qb)->bytes)
#define queuebuf_datalen(qb) ((qb)->length)

/* One process is enough. */
struct process { void (*thread)(int event, void *data); int resumes, polled; };
static struct process *process;
#define PROCESS(name, title) static void thread_of_##name(int, void *); static struct process name = { thread_of_##name, 0, 0 }
#define PROCESS_THREAD(name, event, data) static void thread_of_##name(int event, void *data)
#define PROCESS_BEGIN() if(process->resumes) goto resume
#define PROCESS_YIELD() process->resumes = 1; return; resume:
#define PROCESS_END()
static void process_poll(struct process *p) { p->polled = 1; }
static void process_start(struct process *p, void *data) { process = p; p->thread(0, data); }

static int number(const linkaddr_t *node) { return node->u8[LINKADDR_SIZE - 1]; }
static int linkaddr_cmp(const linkaddr_t *a, const linkaddr_t *b) { return number(a) == number(b); }
static int ringbufindex_peek_put(const struct ringbufindex *ring) { return ring->put - ring->get == RING - 1 ? -1 : ring->put % RING; }

static void tsch_set_coordinator(int coordinates) { (void)coordinates; }
static void tsch_schedule_remove_all_slotframes(void) { link_count = 0; }

static struct tsch_slotframe *tsch_schedule_add_slotframe(int handle, int length)
{
    slotframes[handle].length = length;
    return &slotframes[handle];
}

static struct tsch_link *tsch_schedule_add_link(struct tsch_slotframe *slotframe, int options, int type,
                                                const linkaddr_t *peer, int timeslot, int channel, int replace)
{
    const struct tsch_link link = { (int)(slotframe - slotframes), options, type, number(peer), timeslot, channel };
    (void)replace;
    if (link_count == TSCH_SCHEDULE_MAX_LINKS) {
        return NULL;
    }
    link_pool[link_count] = link;
    return &link_pool[link_count++];
}

static struct tsch_neighbor *tsch_queue_get_nbr(const linkaddr_t *address) { return &neighbours[number(address)]; }
static int tsch_queue_nbr_packet_count(const struct tsch_neighbor *n) { return n->count; }

static struct tsch_packet *tsch_queue_get_packet_for_nbr(const struct tsch_neighbor *n, struct tsch_link *link)
{
    for (int i = 0; n->count > 0 && i <= PACKETBUF_ATTR_TSCH_TIMESLOT; i++) {
        const int tie = n->queue[0]->ties[i];
        if (tie != ANY && tie != (i == PACKETBUF_ATTR_TSCH_TIMESLOT ? link->timeslot : link->slotframe_handle)) {
            return NULL;
        }
    }
    return n->count > 0 ? n->queue[0] : NULL;
}

static struct tsch_neighbor *time_source;
struct tsch_neighbor *tsch_queue_get_time_source(void) { return time_source; }
void tsch_set_join_priority(int priority) { (void)priority; }

void tsch_queue_update_time_source(const linkaddr_t *address)
{
    time_source = tsch_queue_get_nbr(address);
    printf("source %d>%d\n", number(address), number(&linkaddr_node_addr));
}

static void free_head(struct tsch_neighbor *n)
{
    REQUIRE(n->queue[0] != in_flight);
    n->queue[0]->qb = NULL;
    memmove(n->queue, n->queue + 1, (size_t)--n->count * sizeof(n->queue[0]));
}

void tsch_queue_free_packets_to(const linkaddr_t *address)
{
    while (tsch_queue_get_nbr(address)->count > 0) {
        free_head(tsch_queue_get_nbr(address));
    }
}

int tsch_queue_global_packet_count(void)
{
    int count = 0;
    for (int i = 0; i < QUEUEBUF_NUM; i++) {
        count += packet_pool[i].qb != NULL;
    }
    return count;
}

static int packetbuf_attr(int which) { (void)which; return packetbuf.to == BEACON_QUEUE ? FRAME802154_BEACONFRAME : FRAME802154_DATAFRAME; }
static void packetbuf_clear(void) { memset(&packetbuf, 0, sizeof(packetbuf)); memset(packetbuf_ties, 0, sizeof(packetbuf_ties)); }
static void packetbuf_set_attr(int which, int value) { packetbuf_ties[which] = value; }
static void packetbuf_set_addr(int which, const linkaddr_t *address) { (void)which; packetbuf.to = number(address); }

static void packetbuf_copyfrom(const void *payload, size_t length)
{
    REQUIRE(length <= PAYLOAD_BYTES);
    memcpy(packetbuf.bytes + HEADER_BYTES, payload, length);
    packetbuf.length = HEADER_BYTES + (int)length;
}

/* A refusal, or a full queue or pool, drops the frame. */
static void mac_send(void (*sent)(void), void *ptr)
{
    struct tsch_neighbor *n = &neighbours[packetbuf.to];
    (void)sent;
    if (TSCH_CALLBACK_PACKET_READY() < 0) {
        return;
    }
    for (int i = 0; i < QUEUEBUF_NUM && n->count < QUEUE_ROOM; i++) {
        if (packet_pool[i].qb == NULL) {
            const struct tsch_packet packet = { &buffers[i], ptr, MAC_TX_DEFERRED, { packetbuf_ties[0], packetbuf_ties[1], packetbuf_ties[2] } };
            buffers[i] = packetbuf;
            packet_pool[i] = packet;
            n->queue[n->count++] = &packet_pool[i];
            return;
        }
    }
}

/* The link in this timeslot: of several, the one in the first slotframe. */
static struct tsch_link *link_at(uint32_t asn)
{
    for (int i = 0; i < link_count; i++) {
        if ((int)(asn % (uint32_t)slotframes[link_pool[i].slotframe_handle].length) == link_pool[i].timeslot) {
            return &link_pool[i];
        }
    }
    return NULL;
}

static void mac_on(void)
{
    tsch_is_associated = 1;
    while ((current_link = link_at(tsch_current_asn.ls4b)) == NULL) {
        tsch_current_asn.ls4b++;
    }
}

static const struct { void (*on)(void); void (*send)(void (*)(void), void *); } NETSTACK_MAC = { mac_on, mac_send };

/* The sequence is a compound literal, which C++ has only as an extension. */
static uint8_t channel_at(uint64_t step)
{
    return __extension__((TSCH_CONF_DEFAULT_HOPPING_SEQUENCE)[step % sizeof(TSCH_CONF_DEFAULT_HOPPING_SEQUENCE)]);
}

static int is_active;
static struct frame last_sent;

static struct frame start_timeslot(uint64_t asn)
{
    struct frame frame = { 0, 0, 0, { 0 } };

    is_active = asn == tsch_current_asn.ls4b;
    if (!is_active) {
        return frame;
    }
    TSCH_DEBUG_SLOT_START();
    if (current_link->type == LINK_TYPE_NORMAL && current_link->options & LINK_OPTION_TX) {
        in_flight = tsch_queue_get_packet_for_nbr(&neighbours[current_link->peer], current_link);
        frame = in_flight != NULL ? (last_sent = *in_flight->qb) : frame;
        REQUIRE(in_flight == NULL || in_flight->ties[PACKETBUF_ATTR_TSCH_CHANNEL_OFFSET] == ANY);
    } else if (current_link->options & LINK_OPTION_TX && tsch_queue_get_packet_for_nbr(&neighbours[BEACON_QUEUE], current_link)) {
        printf("beacon %lu\n", (unsigned long)asn);
        free_head(&neighbours[BEACON_QUEUE]);
    } else if (current_link->options & LINK_OPTION_RX && ringbufindex_peek_put(&input_ringbuf) != -1) {
        frame.to = number(&linkaddr_node_addr);
    }
    frame.channel = tsch_current_channel = channel_at(asn + (uint64_t)current_link->channel);
    return frame;
}

static void end_timeslot(const struct frame *received, int acknowledged)
{
    if (!is_active) {
        return;
    }
    if (in_flight != NULL) {
        in_flight->ret = acknowledged ? MAC_TX_OK : MAC_TX_NOACK;
        in_flight = NULL;
        free_head(&neighbours[current_link->peer]);
    }
    if (received != NULL) {
        memcpy(input_array[input_ringbuf.put % RING].payload, received->bytes, sizeof(received->bytes));
        input_array[input_ringbuf.put++ % RING].len = received->length;
    }
    TSCH_DEBUG_SLOT_END();
    tsch_current_asn.ls4b++;
    mac_on();
}

static void send_to(int address)
{
    packetbuf_clear();
    packetbuf.to = address;
    mac_send(NULL, NULL);
}

static void run_processes(void)
{
    static uint32_t next_beacon;

    input_ringbuf.get = input_ringbuf.put;
    while (process->polled) {
        process->polled = 0;
        process->thread(0, NULL);
    }
    if (tsch_current_asn.ls4b >= next_beacon) {
        next_beacon += BEACON_TIMESLOTS;
        if (neighbours[BEACON_QUEUE].count == 0) {
            send_to(BEACON_QUEUE);
        }
    }
}

static void send_late(void)
{
    packetbuf = last_sent;
    mac_send(NULL, NULL);
}
