function swept = sweep(plants, varargin)
    % SWEEP  Give verdicts, costs and rates over ranges of settings.
    %
    %   SWEPT = slotloop.sweep(PLANTS, ...) takes the options of slotloop.design. A vector for 'loss',
    %   'capacity', 'period', 'delay' or 'sample_slots' is an axis. So is 'losses', which brings links
    %   of any kind to each mean loss, and one node's vector in 'radios', as in {'gateway', 1:3}. With no
    %   axis, the loss and the capacity are swept.
    %
    %   SWEPT.cells has one entry for each combination, with its status. 'csv', 'svg' and 'html' each
    %   save the map to a file.
    %
    %   Example:
    %     plants = {slotloop.plant(1.2, 1, 'count', 3)};
    %     swept = slotloop.sweep(plants, 'capacity', 1:2, 'loss', [0.1 0.5], 'period', 3);
    %     disp({swept.cells.status});
    %
    %   See also slotloop.design, slotloop.margins.

    slotloop.internal.require(nargin, 'the plants');
    options = slotloop.internal.options(varargin);
    flags = struct();
    names = {'loss', 'capacity', 'period', 'delay', 'sample_slots'};
    for name = names(isfield(options, names))
        values = options.(name{1});
        if isnumeric(values) && numel(values) > 1
            flags.(name{1}) = values;
            options = rmfield(options, name{1});
        end
    end
    plurals = {'losses', 'capacities', 'periods', 'delays'};
    for index = find(isfield(options, plurals))
        flags.(names{index}) = options.(plurals{index});
        options = rmfield(options, plurals{index});
    end
    is_file = ischar(plants) || isstring(plants);
    if isfield(options, 'radios')
        [options, flags] = with_radio_axis(options, flags, is_file);
    end
    if isfield(options, 'objective')
        flags.objective = options.objective;
    end
    if is_file
        % The file has its own settings, so a single value is an axis too.
        for index = find(isfield(options, names))
            if isnumeric(options.(names{index}))
                flags.(names{index}) = options.(names{index});
            end
        end
        options = rmfield(options, intersect(fieldnames(options), fieldnames(flags)));
    else
        % A problem must state these two, whatever is swept.
        for name = {'loss', 'capacity'}
            if ~isfield(options, name{1}) && isfield(flags, name{1})
                options.(name{1}) = flags.(name{1})(1);
            end
        end
    end
    swept = slotloop.internal.decode(slotloop.internal.run_on_problem('sweep', plants, options, flags));
    for index = 1:numel(swept.cells)
        swept.cells(index).reason = slotloop.internal.reword(swept.cells(index).reason, '');
    end
end

function [options, flags] = with_radio_axis(options, flags, is_file)
    % Moves the node that has a vector from the options to the flags. Beside a file, a single count is one too.
    rows = options.radios;
    if isstruct(rows) && isscalar(rows)
        rows = [fieldnames(rows), struct2cell(rows)];
    end
    if ~iscell(rows) || size(rows, 2) ~= 2
        return
    end
    swept = find(cellfun(@(counts) isnumeric(counts) && (is_file || numel(counts) > 1), rows(:, 2)));
    if numel(swept) > 1
        error('slotloop:usage', 'Only one node''s radios can vary. The others belong to the problem.');
    elseif isscalar(swept)
        counts = sprintf('%.17g,', rows{swept, 2});
        flags.radios = [num2str(rows{swept, 1}) '=' counts(1:end - 1)];
        rows(swept, :) = [];
        options.radios = rows;
        if isempty(rows)
            options = rmfield(options, 'radios');
        end
    end
end
