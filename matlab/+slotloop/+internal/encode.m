function text = encode(value, key)
    % JSON for the value of this key of a problem or a result, which settles its shape.
    %
    % Seventeen digits read back to the same double. jsonencode writes fewer, and flattens a row.
    if strcmpi(key, 'hops')
        text = hops(slotloop.internal.with_chars(value));
    elseif strcmpi(key, 'radios')
        text = radios(slotloop.internal.with_chars(value));
    elseif iscell(value) && any(strcmpi(key, {'num', 'den'})) && (size(value, 1) > 1 || all(cellfun(@isnumeric, value)))
        % As tfdata gives them: a polynomial for each output and input.
        rows = cellfun(@(row) list(row, key), num2cell(value, 2)', 'UniformOutput', false);
        text = ['[' strjoin(rows, ',') ']'];
    elseif isnumeric(value) || (islogical(value) && is_matrix(key))
        text = numbers(value, key);
    elseif ischar(value)
        text = quoted(value);
    elseif isstring(value)
        text = slotloop.internal.encode(slotloop.internal.with_chars(value), key);
    elseif islogical(value) && isscalar(value)
        words = {'false', 'true'};
        text = words{value + 1};
    elseif isstruct(value) && isscalar(value) && ~is_list_of_tables(key)
        text = members(with_name(value, key), key);
    elseif isstruct(value) || iscell(value)
        text = list(slotloop.internal.as_cells(value), key);
    else
        error('slotloop:badInput', '%s cannot be a value of class %s and size %s.', key, class(value), mat2str(size(value)));
    end
end

function answer = is_matrix(key)
    answer = any(strcmpi(key, {'A', 'B', 'K', 'C', 'D', 'L', 'Q', 'R', 'W', 'V', 'N', 'B_next', 'transition', ...
                               'certificate', 'K_by_slot', 'L_by_slot', 'modes', 'dead_time', 'form', 'forms'}));
end

function answer = is_list_of_tables(key)
    answer = any(strcmpi(key, {'plants', 'links', 'hops', 'limits', 'variants', 'sample_choices'}));
end

function keys = with_name(keys, table)
    % The binary would name a limit by its signal, counted from 0.
    if ~strcmpi(table, 'limit') || (isfield(keys, 'name') && ~isempty(keys.name))
        return
    end
    signals = {'output', 'input', 'state'};
    for signal = signals(isfield(keys, signals))
        if isnumeric(keys.(signal{1})) && isscalar(keys.(signal{1}))
            keys.name = sprintf('%s %d', signal{1}, keys.(signal{1}));
        end
    end
end

function text = numbers(value, key)
    value = full(double(value));
    if isempty(value) || (isscalar(value) && isnan(value) && any(strcmp(key, {'cost', 'ideal_cost', 'start_cost', 'value'})))
        text = 'null';
    elseif ~isreal(value) || ~ismatrix(value) || ~all(isfinite(value(:)))
        error('slotloop:badInput', '%s must hold finite real numbers, in at most two dimensions.', key);
    elseif is_matrix(key) || ~isvector(value)
        row = sprintf('%%.17g%c', ',' * ones(1, size(value, 2)));
        text = sprintf([',[' row(1:end - 1) ']'], value.');
        text = ['[' text(2:end) ']'];
    elseif any(strcmpi(key, {'full', 'distinct', 'acknowledged', 'tune'})) && (isequal(value, 0) || isequal(value, 1))
        text = slotloop.internal.encode(value == 1, key);
    elseif any(strcmpi(key, {'outputs', 'inputs', 'reserved', 'output', 'input', 'state'}))
        if any(value < 1 | value ~= round(value))
            error('slotloop:badInput', '%s is %s, but it must hold whole numbers, counted from 1.', key, mat2str(value));
        end
        text = flat(value - 1);
        if isscalar(value) && any(strcmpi(key, {'output', 'input', 'state'}))
            text = text(2:end - 1);
        end
    elseif ~isscalar(value) || any(strcmpi(key, {'num', 'den', 'drop', 'needed', 'channels', 'by_channel', 'offsets', ...
                                                 'sample_chosen_from'}))
        text = flat(value);
    else
        text = sprintf('%.17g', value);
    end
end

function text = flat(values)
    text = sprintf(',%.17g', values);
    text = ['[' text(2:end) ']'];
end

function text = quoted(text)
    if size(text, 1) > 1
        error('slotloop:badInput', 'A text must be one row of characters.');
    end
    if any(text == '"' | text == '\' | text < 32)
        text = strrep(strrep(text, '\', '\\'), '"', '\"');
        for code = find(ismember(0:31, double(text))) - 1
            text = strrep(text, char(code), sprintf('\\u%04x', code));
        end
    end
    text = ['"' text '"'];
end

function text = list(items, key)
    if is_list_of_tables(key)
        item_key = key(1:end - 1);
    else
        item_key = key;
    end
    texts = cell(2, numel(items));
    texts(1, :) = {','};
    for index = 1:numel(items)
        try
            texts{2, index} = slotloop.internal.encode(items{index}, item_key);
        catch cause
            if ~strcmp(key, 'plants')
                rethrow(cause);
            end
            error('slotloop:badInput', 'plant %d: %s', index, cause.message);
        end
    end
    text = ['[' texts{2:end} ']'];
end

function text = members(keys, table)
    names = fieldnames(keys);
    values = struct2cell(keys);
    texts = cell(size(names));
    texts(:) = {''};
    for index = 1:numel(names)
        name = names{index};
        value = values{index};
        if isnumeric(value) && isempty(value)
            % A struct array pads the keys that one of its members lacks.
            continue
        elseif strcmp(name, 'modes') && isstruct(value)
            item = modes(value, keys);
        elseif strcmpi(name, 'file') && (ischar(value) || isstring(value))
            % The binary would look beside the temporary problem.
            item = quoted(slotloop.internal.absolute(char(value)));
        elseif any(strcmpi(table, {'constants', 'tolerance'})) && isnumeric(value)
            item = constant(value, name);
        elseif isnumeric(value) && (strcmp(table, 'rms') || (strcmp(table, 'sampled_from') && strcmp(name, 'dead_time')))
            % In a result these keys hold plain lists.
            item = flat(value);
        elseif isnumeric(value)
            item = numbers(value, name);
        else
            item = slotloop.internal.encode(value, name);
        end
        texts{index} = [',"' name '":' item];
    end
    text = ['' texts{:}];
    text = ['{' text(2:end) '}'];
end

function text = hops(value)
    if ischar(value)
        text = members(struct('file', value), 'hops');
    elseif isstruct(value) && isscalar(value) && isfield(value, 'file')
        text = members(value, 'hops');
    elseif isstruct(value) || iscell(value)
        text = list(slotloop.internal.as_cells(value), 'hops');
    else
        error('slotloop:badInput', 'hops is a struct array, a cell of structs, or the name of a file.');
    end
end

function text = radios(value)
    % A node's name need not be one that a field can have, and unlike a key it says nothing about the shape.
    if isstruct(value) && isscalar(value)
        value = [fieldnames(value), struct2cell(value)];
    elseif ~iscell(value) || size(value, 2) ~= 2
        error('slotloop:badInput', 'radios is a struct, or a cell with a row {node, count} for each node.');
    end
    member = @(node, count) [quoted(num2str(node)) ':' slotloop.internal.encode(count, 'A number of radios')];
    text = ['{' strjoin(cellfun(member, value(:, 1)', value(:, 2)', 'UniformOutput', false), ',') '}'];
end

function text = constant(value, name)
    % Its name is the caller's own, so unlike a key it says nothing about the shape.
    text = numbers(value, ['The constant ' name]);
    if isrow(value) && ~isscalar(value)
        text = ['[' text ']'];
    elseif iscolumn(value) && ~isscalar(value)
        text = ['[' strrep(text, ',', '],[') ']'];
    end
end

function text = modes(matrices, plant)
    % A field's name cannot hold the + of up+down, so up_down stands for it.
    keys = {'lost'};
    if isfield(plant, 'links') && ~isempty(plant.links)
        for link = slotloop.internal.as_cells(plant.links)
            if ~isfield(link{1}, 'name')
                error('slotloop:badInput', 'Each link is a struct with a name.');
            end
            name = char(link{1}.name);
            keys = [keys, {name}, cellfun(@(key) [key '+' name], keys(2:end), 'UniformOutput', false)]; %#ok<AGROW>
        end
    end
    fields = slotloop.internal.field_names(keys);
    texts = fieldnames(matrices)';
    for index = 1:numel(texts)
        key = [keys(strcmp(fields, texts{index})), texts(index)];
        texts{index} = [quoted(key{1}) ':' slotloop.internal.encode(matrices.(texts{index}), 'modes')];
    end
    text = ['{' strjoin(texts, ',') '}'];
end
