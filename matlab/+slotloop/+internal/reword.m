function text = reword(text, folder, paths)
    % The binary's words in terms of the call: without the files in the temporary FOLDER or flags, and
    % counting from 1. PATHS are the caller's own.
    if ~ischar(text) || isempty(text)
        return
    end
    if ~isempty(folder)
        % The folder's name may hold anything, so it is replaced before any pattern is matched.
        marker = char(1);
        text = strrep(text, [folder filesep()], marker);
        text = strrep(text, [marker 'log: line '], 'entry ');
        text = regexprep(text, [marker '[a-z.]+(:\d+)*: '], '');
        text = regexprep(text, [marker '([a-z]+)(\.json)?'], 'the $1');
        text = regexprep(text, '\n+(  tip: to pass|Usage:|For more information)[^\n]*', '');
        text = regexprep(text, 'unexpected argument (''[^'']*'') found', 'there is no option $1 here');
    end
    % Names stand between backticks, and paths before a colon. Both stay as they are.
    kept = '`[^`]*`';
    if nargin > 2
        kept = strjoin([strcat(regexptranslate('escape', reshape(paths, 1, [])), ':'), {kept}], '|');
    end
    [found, between] = regexp(text, kept, 'match', 'split');
    pieces = [cellfun(@reword_piece, between, 'UniformOutput', false); found, {''}];
    text = [pieces{:}];
end

function text = reword_piece(text)
    text = regexprep(text, ' in \[(network|schedule|design)\]', ' in the call');
    text = strrep(strrep(text, ' in [[plants]]', ''), '[constants]', '''constants''');
    flag = '''?(?<![\w-])--[a-z][a-z-]*( <[^>]*>)?''?';
    text = replace_each(text, flag, @(found) ['''' strrep(regexp(found, '[a-z][a-z-]*', 'match', 'once'), '-', '_') '''']);
    position = ['(?<![a-z])((slot|output|input|state) \d+|last (output|input) is \d+|count(ing|ed) from 0|', ...
                'slots \d+ and \d+|slots 0 to \d+)'];
    text = replace_each(text, position, @(found) replace_each(found, '\d+', @(n) sprintf('%d', str2double(n) + 1)));
end

function text = replace_each(text, pattern, change)
    [found, between] = regexp(text, pattern, 'match', 'split');
    pieces = [between; cellfun(change, found, 'UniformOutput', false), {''}];
    text = [pieces{:}];
end
