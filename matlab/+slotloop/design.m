function result = design(plants, varargin)
    % DESIGN  Find a schedule, and the gains that are left out.
    %
    %   RESULT = slotloop.design(PLANTS, 'capacity', M, 'loss', P) takes a cell of slotloop.plant
    %   values or system objects. PLANTS may also be a struct array, or the name of a problem file.
    %
    %   Further options are the problem file's: 'slot_time', 'on_loss', 'delay', 'sample_slots',
    %   'sample_time', 'period' (a number or 'best'), 'max_period', 'full', 'distinct', 'reserved' (slots
    %   counted from 1), 'objective' and 'gains'. A bursty 'loss' is struct('rate', P, 'burst', B).
    %   The run takes 'time_limit', 'seed' and 'threads'; 'output' saves the result, and 'report' a page.
    %
    %   RESULT.status is 'stable', 'impossible' or 'undecided'; a no is a result, not an error.
    %   RESULT.slots{t} names the links that are served in slot t. RESULT.plants(i) holds K, rate, cost
    %   and certificate. Without a schedule, RESULT.reason says why. A tuned plant's controller holds
    %   the gains found as pid, beside start and start_cost; its sample_slots is the sample that was chosen.
    %
    %   Example:
    %     plants = {slotloop.plant([1.1 0.1; 0 0.9], [0; 1]), slotloop.plant(1.2, 1, 'name', 'arm')};
    %     result = slotloop.design(plants, 'capacity', 1, 'loss', 0.1, 'period', 3);
    %     disp(result.plants(1).K);
    %
    %   See also slotloop.plant, slotloop.check, slotloop.plot.

    slotloop.internal.require(nargin, 'the plants');
    result = slotloop.internal.solve('design', plants, slotloop.internal.options(varargin));
end
