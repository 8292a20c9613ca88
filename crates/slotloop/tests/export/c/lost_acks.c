/* Runs one loop whose every sample is one slot, and whose input arrives whenever it is sent. The
 * acknowledgements of the first ten samples are lost. It prints |x|^2 at each sample. */
#include "plants.h"
#include "schedule.h"

int main(void)
{
    static struct slotloop_controller controller;
    static struct slotloop_actuator actuator;
    slotloop_real u[SLOTLOOP_MAX_INPUTS] = { 0 }, wired[SLOTLOOP_MAX_INPUTS];

    for (size_t slot = 0; slot < MOST_SAMPLES; slot++) {
        struct slotloop_packet sent = { 0, { 0 } }, received = { 0, { 0 } };
        slotloop_real y[SLOTLOOP_MAX_OUTPUTS];

        move_plants(slot, 0);
        plants[0].u[0] = u[0];
        y[0] = output_of(0, 0);
        slotloop_controller_step(0, slot, y, &sent, &controller);
        received.valid = sent.valid && slotloop_sends(0, slot);
        for (size_t i = 0; i < slotloop_links[0].values; i++) {
            received.values[i] = sent.values[i];
        }
        slotloop_actuator_step(0, slot, &received, &actuator, u);
        sent.valid = received.valid && slot >= 10;
        slotloop_controller_finish(0, slot, &sent, &controller, wired);
    }
    print_plants();
    return 0;
}
