function described = plant(varargin)
    % PLANT  Describe one plant and its loop.
    %
    %   P = slotloop.plant(A, B) is the discrete plant x+ = A x + B u, whose gain is to be designed.
    %   P = slotloop.plant(A, B, K) gives the gain, for u = K x.
    %   P = slotloop.plant(SYS) takes an ss, tf or zpk object, continuous or discrete.
    %   P = slotloop.plant(..., NAME, VALUE) sets any key of a plant in a problem file, such as 'name',
    %   'time', 'K', 'feedback', 'C', 'controller', 'links', 'sample_slots', 'delay', 'loss', 'route' or 'Q'.
    %   P = slotloop.plant('num', NUM, 'den', DEN, 'time', 'continuous', ...) takes a transfer function: rows of
    %   coefficients, or cells of them as tfdata gives.
    %   P = slotloop.plant('modes', MODES, ...) gives the closed loop's matrices directly.
    %
    %   A table is a struct, and 'links' is a struct array or a cell of structs, whose 'outputs' and
    %   'inputs' count from 1. 'controller' may also be an ss, tf, zpk or pid object. A gain from lqr
    %   or place, and a controller that acts on the error, need 'feedback', 'negative'.
    %
    %   An ss object's C is used if the plant has a controller or a sensor link, or with 'outputs', true.
    %   Otherwise the whole state is taken as measured, with a warning unless 'outputs' is false.
    %
    %   A continuous object's InputDelay, IODelay and OutputDelay become 'dead_time'. 'load' and 'tolerance'
    %   are structs. 'limits', 'variants' and a list of PIDs are struct arrays or cells of structs, whose
    %   'output', 'input' and 'state' count from 1.
    %
    %   A PID's struct may have 'tune': true, or a cell of terms such as {{'kp', 'ki'}}. From a vector for
    %   'sample_slots' or 'sample_time', slotloop.design chooses.
    %
    %   Example:
    %     up = struct('name', 'up', 'outputs', 1);
    %     down = struct('name', 'down', 'inputs', 1);
    %     servo = slotloop.plant([0 1; 0 -2], [0; 40], 'time', 'continuous', 'C', [1 0], ...
    %                            'controller', struct('kp', 2, 'kd', 0.25, 'filter', 0.01), ...
    %                            'sample_slots', 4, 'links', {up, down});
    %
    %   See also slotloop.design, slotloop.check.

    if nargin == 0
        error('slotloop:usage', 'Give A and B, a system object, ''num'' and ''den'', or ''modes''.');
    end
    source = [];
    if slotloop.internal.is_system(varargin{1})
        source = slotloop.internal.in_seconds(varargin{1});
        keys = {'K'};
        varargin(1) = [];
    elseif is_name(varargin{1})
        keys = {};
    else
        keys = {'A', 'B', 'K'};
    end
    % Values that are no option's name stand for the leading keys.
    given = 0;
    while given < min(numel(keys), numel(varargin)) && ~is_name(varargin{given + 1})
        given = given + 1;
    end
    leading = [keys(1:given); varargin(1:given)];
    described = slotloop.internal.options([leading(:)', varargin(given + 1:end)]);

    if isfield(described, 'K') && slotloop.internal.is_system(described.K)
        error('slotloop:usage', 'K is a matrix. Pass a system object as ''controller''.');
    end
    if slotloop.internal.is_system(source)
        described = slotloop.internal.with_plant_system(described, source);
    end
    if isfield(described, 'controller') && slotloop.internal.is_system(described.controller)
        described = slotloop.internal.with_controller_system(described);
    end
end

function answer = is_name(value)
    answer = (ischar(value) || isstring(value)) && isvarname(char(value));
end
