function plant = with_plant_system(plant, system)
    % Adds a system object's matrices, timebase and delays to a plant's keys.
    taken = {'A', 'B', 'num', 'den', 'time'};
    if any(isfield(plant, taken))
        error('slotloop:usage', 'A system object has its own %s.', taken{find(isfield(plant, taken), 1)});
    end
    [delay_free, seconds] = slotloop.internal.take_dead_time(system);
    if ~isempty(seconds)
        if isfield(plant, 'dead_time')
            error('slotloop:usage', 'The system object has a time delay, so ''dead_time'' cannot be given too.');
        end
        plant.dead_time = seconds;
    end
    if size(seconds, 1) > 1
        plant = with_fractions(plant, delay_free);
        return
    end
    [plant.A, plant.B, outputs, direct, plant.time, plant.plant_Ts] = slotloop.internal.realise(delay_free, 'plant');
    is_state = isequal(outputs, eye(size(plant.A))) && ~any(direct(:));
    if isfield(plant, 'outputs')
        uses_outputs = plant.outputs;
        plant = rmfield(plant, 'outputs');
    else
        % A transfer function's states are arbitrary, so only its outputs mean anything.
        uses_outputs = ~isa(system, 'ss') || (~is_state && (isfield(plant, 'controller') || has_sensor_link(plant)));
        if ~uses_outputs && ~is_state && ~isfield(plant, 'C')
            warning('slotloop:ignoredOutputs', '%s %s', 'The system''s C is ignored, and its whole state is taken', ...
                    'as measured. Pass ''outputs'', true to use C, or ''outputs'', false to say that this is meant.');
        end
    end
    has_own_outputs = ~isfield(plant, 'C') && (uses_outputs || is_state);
    if ~isempty(seconds) && ~has_own_outputs && any(system.OutputDelay)
        error('slotloop:badInput', 'The plant has an OutputDelay, but its outputs are not the ones measured.');
    end
    if uses_outputs && ~isfield(plant, 'C')
        if any(direct(:))
            error('slotloop:badInput', 'The plant''s D is not 0, but an output cannot depend on the input directly.');
        end
        plant.C = outputs;
    end
end

function plant = with_fractions(plant, system)
    % Only num and den can have a dead time for each entry, and their weights are not on the object's states.
    on_states = {'Q', 'N', 'W', 'C'};
    if any(isfield(plant, on_states)) || (isfield(plant, 'outputs') && ~plant.outputs)
        error('slotloop:badInput', ['The plant''s delays differ between its outputs, so it has no states for Q, N, W ' ...
                                    'or C. Give its ''num'', ''den'' and ''dead_time'', for which Q weighs the outputs.']);
    end
    plant = rmfield(plant, intersect(fieldnames(plant), {'outputs'}));
    [plant.num, plant.den] = tfdata(system);
    plant.time = 'continuous';
end

function answer = has_sensor_link(plant)
    is_sensor = @(link) isfield(link, 'outputs') && ~isempty(link.outputs);
    answer = isfield(plant, 'links') && any(cellfun(is_sensor, slotloop.internal.as_cells(plant.links)));
end
