/* Prints |x(t)|^2 of each plant on a line, from x(0) = (1, -0.5). argv[1] has a 1 for each lost slot. */
#include <stdio.h>
#include "schedule.h"

int main(int argc, char **argv)
{
    for (size_t plant = 0; argc > 1 && plant < SLOTLOOP_PLANTS; plant++) {
        const struct slotloop_plant *p = &slotloop_plants[plant];
        double x[2] = { 1.0, -0.5 }, u[SLOTLOOP_MAX_INPUTS] = { 0.0 }, memory[SLOTLOOP_MAX_MEMORY] = { 0.0 };

        printf("%.17g", slotloop_dot(x, x, 2));
        for (size_t slot = 0; argv[1][slot] != '\0'; slot++) {
            double next[2];
            slotloop_step(plant, slot, argv[1][slot] == '1' ? NULL : x, memory, u);
            for (size_t i = 0; i < 2; i++) {
                next[i] = slotloop_dot(p->A + 2 * i, x, 2) + slotloop_dot(p->B + i * p->inputs, u, p->inputs);
            }
            x[0] = next[0];
            x[1] = next[1];
            printf(" %.17g", slotloop_dot(x, x, 2));
        }
        printf("\n");
    }
    return 0;
}
