function text = export(result, varargin)
    % EXPORT  Verify a stable result, and write its schedule and gains for deployment.
    %
    %   slotloop.export(RESULT, 'format', FORMAT, 'output', FILE) writes 'csv', 'c', 'contiki' or 'mat'.
    %   slotloop.export(RESULT, FORMAT, FILE) does the same.
    %   TEXT = slotloop.export(RESULT, FORMAT) returns a text format in place of writing it.
    %
    %   'c' and 'contiki' take 'precision', 'single', 'prefix', NAME and 'node', NAME. 'contiki' needs 'nodes', FILE.
    %   The format 'problem' writes a JSON problem for slotloop.check, with the same schedule, phases and gains.
    %
    %   Example:
    %     result = slotloop.design({slotloop.plant(1.2, 1)}, 'capacity', 1, 'loss', 0.1);
    %     slotloop.export(result, 'format', 'c', 'output', 'schedule.h');
    %
    %   See also slotloop.report, slotloop.verify.

    slotloop.internal.require(nargin - 1, 'a result and a format');
    varargin = slotloop.internal.with_chars(varargin);
    if ~any(strcmpi(varargin(1:2:end), 'format'))
        if mod(numel(varargin), 2) == 0
            varargin = [varargin(1), {'output'}, varargin(2:end)];
        end
        varargin = [{'format'}, varargin];
    end
    options = slotloop.internal.options(varargin);
    if ~isfield(options, 'format') || ~ischar(options.format)
        error('slotloop:usage', 'The format is ''csv'', ''c'', ''contiki'', ''mat'' or ''problem''.');
    end
    options.format = lower(options.format);
    if ~isfield(options, 'output') && strcmp(options.format, 'mat')
        error('slotloop:usage', 'A MAT-file is no text, so it needs ''output'', FILE.');
    end
    if isfield(options, 'nodes') && ~ischar(options.nodes)
        error('slotloop:usage', '''nodes'' is the name of a nodes file, in TOML or JSON.');
    end
    printed = slotloop.internal.run_on_result('export', result, options, 0);
    if nargout > 0 || ~isfield(options, 'output')
        text = printed;
    end
end
