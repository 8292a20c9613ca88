function simulation = simulate(result, varargin)
    % SIMULATE  Compute the mean square of the state exactly, beside seeded random runs.
    %
    %   SIMULATION = slotloop.simulate(RESULT) gives each of SIMULATION.plants the rows exact, mean,
    %   q05, median, q95 and max, for t = 0 to SIMULATION.steps.
    %
    %   The options are the command's: 'steps', 'runs', 'seed', 'noise' (true or false), 'plant' (names or
    %   positions), 'initial' (a state), 'paths', and 'replay' (a packet log's file, or a vector
    %   with 1 for each packet that arrived). 'signals', true adds the outputs and inputs.
    %   'setpoint' and 'load', each a number or one per signal, add each plant's step response as step.
    %   'csv', 'svg' and 'html' each save the curves to a file.
    %
    %   Example:
    %     result = slotloop.design({slotloop.plant(1.2, 1)}, 'capacity', 1, 'loss', 0.1);
    %     simulation = slotloop.simulate(result, 'steps', 20, 'noise', true);
    %     disp(simulation.plants(1).exact(end));
    %
    %   See also slotloop.plot, slotloop.margins.

    slotloop.internal.require(nargin, 'a result');
    simulation = slotloop.internal.analyse('simulate', result, slotloop.internal.options(varargin));
end
