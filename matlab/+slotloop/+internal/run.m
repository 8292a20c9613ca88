function printed = run(command, file, flags, folder, answers)
    % Runs the binary on a file, and returns what it printed. Its warnings become warnings, and an exit
    % code that is not among ANSWERS becomes an error.
    file = located(file);
    for name = {'output', 'report', 'nodes', 'replay', 'csv', 'svg', 'html'}
        if isfield(flags, name{1}) && ischar(flags.(name{1}))
            flags.(name{1}) = located(flags.(name{1}));
        end
    end
    words = [{slotloop.internal.binary(folder), command}, words_of(flags), {'--', file}];
    [status, printed, text] = slotloop.internal.shell(words, folder);
    given = [{file}; struct2cell(flags)];
    text = slotloop.internal.reword(text, folder, given(cellfun('isclass', given, 'char')));

    % A message starts with its kind, and may go on over several lines.
    [messages, kinds] = regexp([newline() text], '\n(warning|note|error): ', 'split', 'tokens');
    messages = strtrim(messages);
    is_warning = ~strcmp([{'error'}, kinds{:}], 'error');
    for index = find(is_warning)
        warning('slotloop:warning', '%s', messages{index});
    end
    cause = strtrim(strjoin(messages(~is_warning), newline()));
    if status == 2
        error('slotloop:badInput', '%s', cause);
    elseif ~ismember(status, 0:4)
        error('slotloop:failed', 'slotloop stopped with the exit code %d. %s', status, cause);
    end
    if ~ismember(status, answers) || (isfield(flags, 'json') && isempty(printed))
        error('slotloop:refused', '%s', strtrim([cause newline() printed]));
    end
end

function words = words_of(flags)
    words = {};
    for name = fieldnames(flags)'
        flag = ['--' strrep(name{1}, '_', '-')];
        value = flags.(name{1});
        is_switch = any(strcmp(name{1}, {'noise', 'sequence', 'signals'})) || (islogical(value) && ~strcmp(name{1}, 'lost'));
        if is_switch && (isequal(value, true) || isequal(value, false))
            words = [words, repmat({flag}, 1, double(value))]; %#ok<AGROW>
        else
            % Joined by =, a value that starts with a dash stays a value.
            join = @(text) [flag '=' text];
            words = [words, cellfun(join, texts_of(value, name{1}), 'UniformOutput', false)]; %#ok<AGROW>
        end
    end
end

function texts = texts_of(value, name)
    if ischar(value)
        texts = {value};
    elseif iscellstr(value) %#ok<ISCLSTR>
        texts = reshape(value, 1, []);
    elseif (isnumeric(value) || islogical(value)) && isreal(value)
        numbers = arrayfun(@shortest, reshape(full(double(value)), 1, []), 'UniformOutput', false);
        texts = {strjoin(numbers, ',')};
    elseif isstruct(value) && isscalar(value)
        pair = @(key) [key '=' strjoin(texts_of(value.(key), name), ',')];
        texts = cellfun(pair, fieldnames(value)', 'UniformOutput', false);
    else
        error('slotloop:usage', 'The option ''%s'' cannot be of class %s.', name, class(value));
    end
end

function text = shortest(number)
    % The fewest digits that read back to the same double, since 'where' compares them with a log's text.
    for count = 15:17
        text = sprintf('%.*g', count, number);
        if sscanf(text, '%f') == number
            return
        end
    end
end

function path = located(path)
    % No shell sees the path unquoted, so none expands it.
    if strncmp(path, '~/', 2) && ~isempty(getenv('HOME'))
        path = [getenv('HOME') path(2:end)];
    end
    % cmd.exe leaves a current folder that is a UNC path. A dash is a standard stream.
    if ispc() && ~any(strcmp(path, {'', '-'}))
        path = slotloop.internal.absolute(path);
    end
end
