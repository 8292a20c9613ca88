/* What passes between the network and one of its nodes. */
#include <stddef.h>
#include <stdint.h>

struct frame {
    int to, channel; /* a node goes by its address's last byte */
    int length; /* 0 for silence */
    uint8_t bytes[127];
};

struct world {
    uint32_t micros; /* since the timeslot started */
    double (*read)(size_t plant, size_t output);
    void (*drive)(size_t plant, size_t input, double value);
    /* What was last put on the wire, by key. */
    struct frame *wire;
};

struct node {
    void (*boot)(int address, const struct world *world);
    /* Gives what the node sends. If it listens, `length` is 0 and `to` is its own address. */
    struct frame (*start_timeslot)(uint64_t asn);
    void (*end_timeslot)(const struct frame *received, int acknowledged);
    void (*run_processes)(void);
    /* Queues its last frame again, as firmware would that was late with it. */
    void (*send_late)(void);
    /* Queues a frame of the application's own. The address 0 is a broadcast. */
    void (*send_to)(int address);
};
