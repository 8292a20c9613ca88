function result = to_result(text)
    % A result file's text as a struct that counts signals and slots from 1. It keeps the text as json.
    [keys, members] = slotloop.internal.top_members(text);
    result = slotloop.internal.decode(['{' strjoin(members(~slotloop.internal.is_opaque(keys)), ',') '}']);
    if ~all(isfield(result, {'status', 'plants'}))
        error('slotloop:badInput', 'This is not a slotloop result.');
    end
    result.plants = with_shapes(result.plants);
    if isfield(result, 'closest')
        result.closest.plants = with_shapes(result.closest.plants);
    end
    if isfield(result, 'schedule') && isfield(result.schedule, 'reserved')
        result.schedule.reserved = from_one(result.schedule.reserved);
    end
    if isfield(result, 'network') && isfield(result.network, 'radios')
        result.network.radios = radios_in(members{strcmp(keys, 'network')});
    end
    if isfield(result, 'reason')
        result.reason = slotloop.internal.reword(result.reason, '');
    end
    if isfield(result, 'advice')
        result.advice = cellfun(@(hint) slotloop.internal.reword(hint, ''), result.advice, 'UniformOutput', false);
    end
    result.json = text;
end

function radios = radios_in(network)
    % A row {node, count} for each node, since a struct would change a name such as ap-north.
    value = @(member) strtrim(member(find(member == ':', 1) + 1:end));
    [keys, members] = slotloop.internal.top_members(value(network));
    counts = value(members{strcmp(keys, 'radios')});
    % No node's name holds a colon.
    radios = reshape(slotloop.internal.decode(['[' strrep(counts(2:end - 1), ':', ',') ']']), 2, [])';
end

function plants = with_shapes(plants)
    plants = with_signals(plants);
    if ~any(isfield(plants, {'controller', 'K_by_slot'}))
        return
    end
    for index = 1:numel(plants)
        plant = with_gaps(plants(index));
        if isfield(plant, 'controller') && isstruct(plant.controller)
            plant.controller = with_gaps(plant.controller);
        end
        plants(index) = plant;
    end
end

function tables = with_signals(tables)
    % Counts from 1 in these tables, and in those within them that name signals.
    counted = {'outputs', 'inputs', 'output', 'input', 'state'};
    keys = [counted, {'links', 'limits', 'variants', 'signal', 'sampled_from', 'controller', 'pid', 'start', ...
                      'sample_choices'}];
    for key = keys(isfield(tables, keys))
        for index = 1:numel(tables)
            value = tables(index).(key{1});
            if isstruct(value)
                tables(index).(key{1}) = with_signals(value);
            elseif isnumeric(value) && any(strcmp(key{1}, counted))
                tables(index).(key{1}) = value + 1;
            end
        end
    end
end

function keys = with_gaps(keys)
    % A slot without a gain holds [].
    names = {'K_by_slot', 'L_by_slot'};
    for name = names(isfield(keys, names))
        if ~isempty(keys.(name{1}))
            gains = slotloop.internal.as_cells(keys.(name{1}));
            gains(cellfun(@(gain) isnan(gain(1)), gains)) = {[]};
            keys.(name{1}) = gains;
        end
    end
end

function positions = from_one(positions)
    if isempty(positions)
        positions = [];
    end
    positions = positions + 1;
end
