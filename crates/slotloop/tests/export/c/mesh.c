/* Closes one loop over a network, with each node in a translation unit of its own that sees only its own header.
 * Compiled with -DNODE=name it is that node, and without it is the air and the plant.
 *
 * It runs argv[1] samples under noise of variance 1, and prints the mean square of x. */
#include <stddef.h>
#include <stdint.h>

struct frame {
    int32_t sender, receiver;
    uint32_t id, channel;
    int valid;
    double value;
};

struct node {
    void (*slot_starts)(uint64_t slot);
    int (*send)(uint64_t slot, struct frame *frame);
    void (*receive)(uint64_t slot, const struct frame *frame);
};

extern double sensed, driven;

#ifdef NODE
#include "node.h"

static struct slotloop_relay relays[SLOTLOOP_LINKS];
static struct slotloop_packet packets[SLOTLOOP_LINKS];
static struct slotloop_controller controller;
static struct slotloop_actuator actuator;
static uint64_t start;
static int has_sampled, has_controlled;

static void control(void)
{
    if (!has_controlled) {
        packets[0] = slotloop_arrived(0, start, &relays[0]);
        slotloop_controller_step(0, start, NULL, packets, &controller);
        has_controlled = 1;
    }
}

static void slot_starts(uint64_t slot)
{
    slotloop_real y = (slotloop_real)sensed, u = 0;

    if (slot % slotloop_plants[0].sample_slots != slotloop_plants[0].phase) {
        return;
    }
    if (has_sampled && slotloop_paths[0].controller == SLOTLOOP_SELF) {
        control();
        packets[1].valid = 0; /* no acknowledgement ever comes */
        slotloop_controller_finish(0, start, packets, &controller, &u);
    }
    if (has_sampled && slotloop_paths[1].to == SLOTLOOP_SELF) {
        const struct slotloop_packet packet = slotloop_arrived(1, start, &relays[1]);
        slotloop_actuator_step(1, start, &packet, &actuator, &u);
        driven = u;
    }
    if (slotloop_paths[0].from == SLOTLOOP_SELF) {
        slotloop_sensor_step(0, &y, &packets[0]);
    }
    start = slot;
    has_sampled = 1;
    has_controlled = 0;
}

static int send(uint64_t slot, struct frame *frame)
{
    for (const struct slotloop_cell *cell = slotloop_cells; cell < slotloop_cells + SLOTLOOP_CELLS; cell++) {
        if (cell->slot == slot % SLOTLOOP_PERIOD && cell->sender == SLOTLOOP_SELF) {
            const struct slotloop_packet *packet = slotloop_relay_step(cell->link, slot, &relays[cell->link]);
            if (slotloop_paths[cell->link].from == SLOTLOOP_SELF) {
                if (slotloop_links[cell->link].role == SLOTLOOP_ACTUATOR) {
                    control();
                }
                packet = &packets[cell->link];
            }
            frame->sender = cell->sender;
            frame->receiver = cell->receiver;
            frame->id = slotloop_paths[cell->link].id;
            frame->channel = slotloop_channel(cell, slot);
            frame->valid = packet != NULL && packet->valid;
            frame->value = frame->valid ? packet->values[0] : 0;
            return 1;
        }
    }
    return 0;
}

static void receive(uint64_t slot, const struct frame *frame)
{
    for (const struct slotloop_cell *cell = slotloop_cells; cell < slotloop_cells + SLOTLOOP_CELLS; cell++) {
        if (cell->slot == slot % SLOTLOOP_PERIOD && cell->receiver == SLOTLOOP_SELF && cell->sender == frame->sender
            && slotloop_channel(cell, slot) == frame->channel && slotloop_paths[cell->link].id == frame->id) {
            struct slotloop_packet packet = { 0, { 0 } };
            packet.valid = frame->valid;
            packet.values[0] = (slotloop_real)frame->value;
            slotloop_relay_take(cell->link, slot, &packet, &relays[cell->link]);
        }
    }
}

const struct node NODE = { slot_starts, send, receive };

#else
#include <stdio.h>
#include <stdlib.h>

#include "air.h"

double sensed, driven;

static double uniform(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (double)(state >> 11) / 9007199254740992.0;
}

int main(int argc, char **argv)
{
    enum { COUNT = sizeof(nodes) / sizeof(nodes[0]) };
    const uint64_t samples = (uint64_t)atol(argv[argc - 1]);
    double squares = 0;

    for (uint64_t slot = PHASE; slot < PHASE + samples * SAMPLE_SLOTS; slot++) {
        struct frame frames[COUNT];
        size_t sent = 0;

        if (slot % SAMPLE_SLOTS == PHASE) {
            sensed = A * sensed + B * driven + (uniform() < 0.5 ? -1 : 1);
            squares += sensed * sensed;
        }
        for (size_t node = 0; node < COUNT; node++) {
            nodes[node]->slot_starts(slot);
        }
        for (size_t node = 0; node < COUNT; node++) {
            sent += (size_t)nodes[node]->send(slot, &frames[sent]);
        }
        for (size_t i = 0; i < sent; i++) {
            if (uniform() >= LOSS(frames[i].channel)) {
                nodes[frames[i].receiver]->receive(slot, &frames[i]);
            }
        }
    }
    printf("%.17g", squares / (double)samples);
    return 0;
}
#endif
