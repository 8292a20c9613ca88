/* Runs the nodes 1 to argv[1] and the plants, timeslot by timeslot, after one period at rest.
 *
 * argv[2]  Timeslots per slot.
 * argv[3]  A 1 for each slot in which all frames are lost.
 * argv[4]  What befalls node 1 in each slot: `s` stalls its processes, and `l` has it queue a late frame.
 *          Its application sends ten frames that no cell carries: broadcasts for `b`, and to strangers for `u`.
 * argv[5]  Optionally, words such as ` 1>2 ` and ` @26 `: hops and channels that lose every frame, and ` acks `.
 *
 * It prints the nodes' logs, each beacon, each sample or input that was off its instant, and the plants' paths. */
#include <dlfcn.h>
#include <string.h>

#include "air.h"
#include "plants.h"

#define MOST_NODES 255
#define MOST_LINKS 64
#define FIRST_STRANGER 200
#define ARRIVAL_MICROS 5000

static struct world world;
static struct frame wire[MOST_LINKS];
static size_t asn, stride;
static const char *dead = "";

static int is_dead(int sender, const struct frame *frame)
{
    char hop[32], channel[32];

    snprintf(hop, sizeof(hop), " %d>%d ", sender, frame->to);
    snprintf(channel, sizeof(channel), " @%d ", frame->channel);
    return strstr(dead, hop) != NULL || strstr(dead, channel) != NULL;
}

static void check_instant(const char *what, size_t plant, size_t offset)
{
    const size_t slots = (offset_in_sample(plant, asn / stride) + truth_plants[plant].sample_slots - offset) % truth_plants[plant].sample_slots;
    const size_t micros = (slots * stride + asn % stride) * 10000 + world.micros;
    if (micros > 0) {
        printf("late %s %lu\n", what, (unsigned long)micros);
    }
}

static double read_sensor(size_t plant, size_t output)
{
    check_instant("sample", plant, 0);
    return output_of(plant, output);
}

static void drive_actuator(size_t plant, size_t input, double value)
{
    if (value != plants[plant].u[input]) {
        check_instant("input", plant, truth_plants[plant].delay % truth_plants[plant].sample_slots);
    }
    plants[plant].u[input] = value;
}

static char in_slot(const char *flags)
{
    const size_t slot = asn / stride - TRUTH_PERIOD;
    return asn / stride >= TRUTH_PERIOD && slot < strlen(flags) ? flags[slot] : '0';
}

static void run_timeslot(const struct node *const *nodes, int count, int is_lost, char mishap)
{
    static struct frame frames[MOST_NODES + 1];
    const struct frame *received[MOST_NODES + 1] = { NULL };

    world.micros = 0;
    for (int node = 1; node <= count; node++) {
        frames[node] = nodes[node]->start_timeslot(asn);
    }
    for (int node = 1; node <= count; node++) {
        const struct frame *frame = &frames[node], *listener = &frames[frame->to];
        int is_clear = !is_lost && frame->length > 0 && !is_dead(node, frame);
        for (int other = 1; other <= count; other++) {
            is_clear = is_clear && (other == node || frames[other].length == 0 || frames[other].channel != frame->channel);
        }
        if (is_clear && listener->length == 0 && listener->to == frame->to && listener->channel == frame->channel) {
            received[frame->to] = frame;
        }
    }
    world.micros = ARRIVAL_MICROS;
    for (int node = 1; node <= count; node++) {
        const int runs = node > 1 || mishap != 's';
        if (runs) {
            nodes[node]->run_processes();
        }
        nodes[node]->end_timeslot(received[node], received[frames[node].to] == &frames[node] && !strstr(dead, " acks "));
        if (node == 1 && mishap == 'l' && asn % stride == 0) {
            nodes[node]->send_late();
        }
        for (int frame = 0; node == 1 && (mishap == 'b' || mishap == 'u') && frame < 10; frame++) {
            nodes[node]->send_to(mishap == 'b' ? 0 : FIRST_STRANGER + frame % 3);
        }
        if (runs) {
            nodes[node]->run_processes();
        }
    }
}

int main(int argc, char **argv)
{
    const struct node *nodes[MOST_NODES + 1];
    const int count = argc >= 5 ? atoi(argv[1]) : 0;

    dead = argc > 5 ? argv[5] : dead;
    world.wire = wire;
    world.read = read_sensor;
    world.drive = drive_actuator;
    for (int node = 1; node <= count; node++) {
        char path[32];
        snprintf(path, sizeof(path), "./node-%d.so", node);
        nodes[node] = dlsym(dlopen(path, RTLD_NOW), "node");
        nodes[node]->boot(node, &world);
    }
    stride = (size_t)atoi(argv[2]);
    for (asn = 0; asn <= (TRUTH_PERIOD + strlen(argv[3])) * stride; asn++) {
        if (asn % stride == 0) {
            move_plants(asn / stride, TRUTH_PERIOD);
        }
        run_timeslot(nodes, count, in_slot(argv[3]) == '1', in_slot(argv[4]));
    }
    print_plants();
    return 0;
}
