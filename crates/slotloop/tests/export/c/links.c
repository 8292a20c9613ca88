/* Stands in for TSCH, and prints what slotloop_tsch_start does on the nodes 1 to argv[1]. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "project-conf.h"

#define TSCH_MAC_MAX_FRAME_RETRIES TSCH_CONF_MAC_MAX_FRAME_RETRIES
#define TSCH_BURST_MAX_LEN TSCH_CONF_BURST_MAX_LEN
#define TSCH_SCHEDULE_WITH_6TISCH_MINIMAL TSCH_SCHEDULE_CONF_WITH_6TISCH_MINIMAL
#define TSCH_INIT_SCHEDULE_FROM_EB TSCH_CONF_INIT_SCHEDULE_FROM_EB
#define TSCH_SCHEDULE_MAX_LINKS TSCH_SCHEDULE_CONF_MAX_LINKS
#define LINKADDR_SIZE LINKADDR_CONF_SIZE

typedef union { unsigned char u8[LINKADDR_SIZE]; } linkaddr_t;
enum { LINK_OPTION_TX = 1, LINK_OPTION_RX = 2, LINK_OPTION_TIME_KEEPING = 8 };
enum { LINK_TYPE_NORMAL, LINK_TYPE_ADVERTISING_ONLY, tsch_ts_timeslot_length = 0 };
struct tsch_slotframe { int links; };

static struct tsch_slotframe frame;
static linkaddr_t linkaddr_node_addr, tsch_broadcast_address;
static const uint16_t tsch_timing_us[] = { 10000 };

static int number(const linkaddr_t *node) { return node->u8[LINKADDR_SIZE - 1]; }
static int linkaddr_cmp(const linkaddr_t *a, const linkaddr_t *b) { return number(a) == number(b); }
static void tsch_schedule_remove_all_slotframes(void) { frame.links = 0; }
static void tsch_set_coordinator(int coordinates) { printf("%s", coordinates ? " coordinator" : ""); }
static void start(void) { printf(" on"); }
static const struct { void (*on)(void); } NETSTACK_MAC = { start };

static struct tsch_slotframe *tsch_schedule_add_slotframe(int handle, int length)
{
    printf(" frame%d/%d", handle, length);
    return &frame;
}

static void *tsch_schedule_add_link(struct tsch_slotframe *slotframe, int options, int type,
                                    const linkaddr_t *peer, int timeslot, int channel, int replace)
{
    (void)replace;
    printf(" %d.%d%s", timeslot, channel, options & LINK_OPTION_TX ? ">" : "<");
    if (type == LINK_TYPE_NORMAL) {
        printf("%d", number(peer));
    } else {
        printf("beacon");
    }
    return ++slotframe->links <= TSCH_SCHEDULE_MAX_LINKS ? slotframe : NULL;
}

#include "slotloop-tsch.h"

int main(int argc, char **argv)
{
    for (int node = 1; argc > 1 && node <= atoi(argv[1]); node++) {
        linkaddr_node_addr.u8[LINKADDR_SIZE - 1] = (unsigned char)node;
        printf("%d:", node);
        switch (slotloop_tsch_start()) {
        case SLOTLOOP_TSCH_OK: puts(""); break;
        case SLOTLOOP_TSCH_UNKNOWN_NODE: puts(" unknown"); break;
        case SLOTLOOP_TSCH_WRONG_TIMESLOT: puts(" wrong timeslot"); break;
        case SLOTLOOP_TSCH_NO_ROOM: puts(" no room"); break;
        }
    }
    return 0;
}
