function drawn = plot(result, varargin)
    % PLOT  Draw a result's schedule and a simulation in the current figure.
    %
    %   slotloop.plot(RESULT) draws who is served in each slot, and the mean square of each state over
    %   time: exact as a line, and the mean of random runs as dots.
    %   slotloop.plot(RESULT, SIMULATION) draws a simulation that you have made.
    %   slotloop.plot(RESULT, NAME, VALUE) passes options to slotloop.simulate.
    %   With 'setpoint' or 'load' it draws each output's step response, and one standard deviation around it.
    %   DRAWN = slotloop.plot(...) returns the figure.
    %
    %   Example:
    %     result = slotloop.design({slotloop.plant(1.2, 1, 'count', 2)}, 'capacity', 1, 'loss', 0.1);
    %     slotloop.plot(result, 'steps', 30);
    %
    %   See also slotloop.simulate, slotloop.report.

    slotloop.internal.require(nargin, 'a result');
    if ischar(result) || isstring(result)
        result = slotloop.internal.to_result(slotloop.internal.read_text(char(result)));
    end
    if ~all(isfield(result, {'slots', 'plants'}))
        error('slotloop:usage', 'Only a stable, unstable or unmet result has a schedule to draw.');
    end
    if numel(varargin) == 1 && isstruct(varargin{1})
        simulation = varargin{1};
        if ~all(isfield(simulation, {'steps', 'runs', 'plants'}))
            error('slotloop:usage', 'Give what slotloop.simulate returned, or its options.');
        end
    else
        simulation = slotloop.simulate(result, varargin{:});
    end
    clf();
    colours = lines(numel(result.plants));
    draw_schedule(subplot(2, 1, 1), result, colours);
    [~, simulated] = ismember({simulation.plants.name}, {result.plants.name});
    if isfield(simulation.plants, 'step')
        draw_steps(subplot(2, 1, 2), simulation, colours(max(simulated, 1), :), isfield(result.network, 'slot_time'));
    else
        draw_curves(subplot(2, 1, 2), simulation, colours(max(simulated, 1), :));
    end
    if nargout > 0
        drawn = gcf();
    end
end

function count = most_labels()
    % More names than this would overlap.
    count = 16;
end

function draw_schedule(pane, result, colours)
    [names, owners] = slotloop.internal.link_names(result.plants);
    served = slotloop.internal.named_slots(result.slots, {result.plants.name});
    entries = [{}, served{:}];
    is_transmission = ~ismember(entries, names);
    entries(is_transmission) = regexprep(entries(is_transmission), ':[^:]*$', '');
    [~, rows] = ismember(entries, names);
    slots = repelem(1:numel(served), cellfun('length', served));
    corners = 0.4 * [-1 1 1 -1; -1 -1 1 1]';
    for owner = find(ismember(1:numel(result.plants), owners(rows)))
        own = owners(rows) == owner;
        patch(corners(:, 1) + slots(own), corners(:, 2) + rows(own), colours(owner, :), ...
              'EdgeColor', 'none', 'Parent', pane);
    end
    set(pane, 'XLim', [0.5, result.period + 0.5], 'YLim', [0.5, numel(names) + 0.5], 'YDir', 'reverse', ...
        'XTick', 1:ceil(result.period / most_labels()):result.period, 'Box', 'on');
    if numel(names) <= most_labels()
        set(pane, 'YTick', 1:numel(names), 'YTickLabel', names, 'TickLabelInterpreter', 'none');
    else
        ylabel(pane, 'link');
    end
    xlabel(pane, 'slot');
    title(pane, sprintf('%s, with a period of %d', result.status, result.period));
end

function draw_curves(pane, simulation, colours)
    time = 0:simulation.steps;
    exact = cell(1, numel(simulation.plants));
    for index = 1:numel(exact)
        curves = simulation.plants(index);
        style = {'Parent', pane, 'Color', colours(index, :)};
        exact{index} = line(time, positive(curves.exact), style{:}, 'LineWidth', 1.5);
        line(time, positive(curves.mean), style{:}, 'LineStyle', 'none', 'Marker', '.');
    end
    set(pane, 'YScale', 'log', 'XLim', [0, max(simulation.steps, 1)], 'Box', 'on');
    xlabel(pane, sprintf('time in slots (lines are exact, dots the mean of %d runs)', simulation.runs));
    ylabel(pane, 'mean square of x');
    if numel(exact) <= most_labels() / 2
        set(legend([exact{:}], {simulation.plants.name}), 'Interpreter', 'none');
    end
end

function draw_steps(pane, simulation, colours, has_seconds)
    [means, names] = deal({});
    for index = find(~cellfun('isempty', {simulation.plants.step}))
        plant = simulation.plants(index);
        style = {'Parent', pane, 'Color', colours(index, :)};
        for output = 1:numel(plant.step.outputs)
            signal = plant.step.outputs(output);
            means{end + 1} = line(plant.step.time, signal.mean, style{:}, 'LineWidth', 1.5); %#ok<AGROW>
            names{end + 1} = sprintf('%s, output %d', plant.name, output); %#ok<AGROW>
            line(plant.step.time, signal.mean - signal.deviation, style{:}, 'LineStyle', ':');
            line(plant.step.time, signal.mean + signal.deviation, style{:}, 'LineStyle', ':');
        end
    end
    units = {'slots', 'seconds'};
    set(pane, 'Box', 'on');
    xlabel(pane, sprintf('time in %s (dots are one standard deviation from the mean)', units{1 + has_seconds}));
    ylabel(pane, 'step response');
    if ~isempty(means) && numel(means) <= most_labels() / 2
        set(legend([means{:}], names), 'Interpreter', 'none');
    end
end

function values = positive(values)
    % A logarithmic axis has no place for 0.
    values(values <= 0) = NaN;
end
