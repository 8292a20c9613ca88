/* One node's firmware: all that a user writes. The network loads a copy of it for each node. */
#include "stand_in.h"

#include "slotloop-tsch.h"

slotloop_real slotloop_read_sensor(size_t plant, size_t output)
{
    return (slotloop_real)world->read(plant, output);
}

void slotloop_drive_actuator(size_t plant, size_t input, slotloop_real value)
{
    world->drive(plant, input, value);
}

void slotloop_wire_put(uint32_t key, const void *bytes, size_t length)
{
    world->wire[key].length = (int)length;
    memcpy(world->wire[key].bytes, bytes, length);
}

int slotloop_wire_get(uint32_t key, void *bytes, size_t length)
{
    memcpy(bytes, world->wire[key].bytes, length);
    return world->wire[key].length > 0;
}

static void boot(int address, const struct world *outside)
{
    world = outside;
    linkaddr_node_addr.u8[LINKADDR_SIZE - 1] = (unsigned char)address;
    REQUIRE(slotloop_runtime_start() == SLOTLOOP_TSCH_OK);
}

const struct node node = { boot, start_timeslot, end_timeslot, run_processes, send_late, send_to };
