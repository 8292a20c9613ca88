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
    if ~any(isfield(plants, {'links', 'controller', 'K_by_slot'}))
        return
    end
    for index = 1:numel(plants)
        plant = with_gaps(plants(index));
        if isfield(plant, 'controller') && isstruct(plant.controller)
            plant.controller = with_gaps(plant.controller);
        end
        if isfield(plant, 'links')
            plant.links = with_signals(plant.links);
        end
        plants(index) = plant;
    end
end

function links = with_signals(links)
    keys = {'outputs', 'inputs'};
    for key = keys(isfield(links, keys))
        for index = 1:numel(links)
            links(index).(key{1}) = links(index).(key{1}) + 1;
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
