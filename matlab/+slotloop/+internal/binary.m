function program = binary(folder)
    % The program to run, once it is known to be new enough.
    persistent accepted
    oldest = [0 3 0];
    [program, remedy] = choice();
    if strcmp(accepted, program)
        return
    end
    [status, printed, messages] = slotloop.internal.shell({program, '--version'}, folder);
    found = str2double(regexp(printed, '^slotloop (\d+)\.(\d+)\.(\d+)', 'tokens', 'once'));
    if status ~= 0 || numel(found) < 3
        % The shell's last words, such as "Permission denied".
        cause = strtrim(regexprep(messages, '^.*: ', ''));
        error('slotloop:noBinary', 'Could not run the program %s: %s\n%s', program, cause, remedy);
    end
    if sign(found(:)' - oldest) * [4; 2; 1] < 0
        error('slotloop:oldBinary', '%s is version %d.%d.%d, but this package needs %d.%d.%d or later.\n%s', ...
              program, found(1), found(2), found(3), oldest(1), oldest(2), oldest(3), remedy);
    end
    accepted = program;
end

function [program, remedy] = choice()
    % The one that SLOTLOOP names, or else the one beside +slotloop, or else the one on the path.
    beside = fullfile(fileparts(fileparts(fileparts(mfilename('fullpath')))), 'slotloop');
    if ispc()
        beside = [beside '.exe'];
    end
    program = getenv('SLOTLOOP');
    if ~isempty(program)
        if ispc() && any(program == '/' | program == '\')
            program = slotloop.internal.absolute(program);
        end
        remedy = 'Correct or clear SLOTLOOP, with setenv(''SLOTLOOP'', FILE) or setenv(''SLOTLOOP'', '''').';
    elseif exist(beside, 'file') == 2
        program = beside;
        remedy = 'Unpack slotloop''s archive for this system and processor again, with the system''s own tool.';
        if ismac()
            remedy = [remedy ' If macOS blocks it, run in a terminal: xattr -d com.apple.quarantine ' ...
                      slotloop.internal.quote(beside)];
        end
    else
        program = 'slotloop';
        remedy = ['Unpack slotloop''s archive for this system, and addpath its folder in place of this package''s. ' ...
                  'Or name the program, from a wheel or from Cargo, with setenv(''SLOTLOOP'', FILE).'];
    end
end
