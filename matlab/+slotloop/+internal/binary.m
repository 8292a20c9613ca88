function program = binary(folder)
    % The program that SLOTLOOP names, or else slotloop on the path, once it is known to be new enough.
    persistent accepted
    oldest = [0 2 0];
    program = getenv('SLOTLOOP');
    if isempty(program)
        program = 'slotloop';
    elseif ispc() && any(program == '/' | program == '\')
        program = slotloop.internal.absolute(program);
    end
    if strcmp(accepted, program)
        return
    end
    remedy = ['In a checkout of slotloop, run: cargo install --locked --path crates/slotloop' newline() ...
              'If it is then not on the path, name it with setenv(''SLOTLOOP'', FILE).'];
    [status, printed] = slotloop.internal.shell({program, '--version'}, folder);
    found = str2double(regexp(printed, '^slotloop (\d+)\.(\d+)\.(\d+)', 'tokens', 'once'));
    if status ~= 0 || numel(found) < 3
        error('slotloop:noBinary', 'Could not run the program %s. %s', program, remedy);
    end
    if sign(found(:)' - oldest) * [4; 2; 1] < 0
        error('slotloop:oldBinary', '%s is version %d.%d.%d, but this package needs %d.%d.%d or later. %s', ...
              program, found(1), found(2), found(3), oldest(1), oldest(2), oldest(3), remedy);
    end
    accepted = program;
end
