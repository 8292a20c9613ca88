function path = absolute(path)
    % The same file, for a program that has another current folder.
    if isempty(regexp(path, '^([/\\]|[A-Za-z]:)', 'once'))
        path = fullfile(pwd(), path);
    elseif ispc() && ~isempty(regexp(path, '^[/\\][^/\\]', 'once'))
        % One slash starts at the current drive or share.
        path = [regexp(pwd(), '^([A-Za-z]:|\\\\[^\\]+\\[^\\]+)', 'match', 'once') path];
    end
end
