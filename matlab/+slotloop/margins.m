function found = margins(result, varargin)
    % MARGINS  Find the loss, gain and delay that each plant tolerates under a result's schedule and gains.
    %
    %   FOUND = slotloop.margins(RESULT) gives each of FOUND.plants a name, a critical_loss, a gain_margin
    %   with the factors up and down, and a delay_margin with at_least and at_most.
    %   'csv', 'svg' and 'html' each save the figures to a file. After 'time_limit' seconds it gives the
    %   plants that are finished, and sets FOUND.cut_short.
    %
    %   Example:
    %     result = slotloop.design({slotloop.plant(2, 1, -2)}, 'capacity', 1, 'loss', 0.1);
    %     found = slotloop.margins(result);
    %     disp(found.plants(1).critical_loss);
    %
    %   See also slotloop.sweep, slotloop.simulate.

    slotloop.internal.require(nargin, 'a result');
    found = slotloop.internal.analyse('margins', result, slotloop.internal.options(varargin));
end
