function quoted = quote(word)
    % One word of a command line, in which nothing means anything to the shell.
    if any(word == 0) || (ispc() && any(word == newline()))
        error('slotloop:usage', 'A name or a path cannot hold this control character.');
    elseif ispc()
        % cmd.exe expands % even inside quotes, so they close before it. Backslashes double before a quote.
        word = regexprep(word, '(\\+)("|%|$)', '$1$1$2');
        quoted = ['"' strrep(strrep(word, '"', '""'), '%', '"^%"') '"'];
    else
        quoted = ['''' strrep(word, '''', '''\''''') ''''];
    end
end
