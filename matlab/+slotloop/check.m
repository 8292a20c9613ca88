function result = check(plants, varargin)
    % CHECK  Judge a given schedule, designing any missing gains for it.
    %
    %   RESULT = slotloop.check(PLANTS, 'capacity', M, 'loss', P, 'slots', SLOTS) takes the options of
    %   slotloop.design. SLOTS is a cell with one entry per slot: a name, a cell of names, or the
    %   positions in RESULT.plants of plants that have one link each. An idle slot is []. A plant's
    %   link is named 'plant/link', and a transmission between nodes 'plant/link:sender>receiver@offset'.
    %
    %   A network of nodes takes 'hops' (a struct array, a cell of structs, or a file's name), 'radios' (a
    %   struct, or a cell with a row {node, count} for each node), 'wired' (a cell of cells) and 'channels'.
    %
    %   RESULT.status is 'stable', 'unstable', 'unmet' (stable, but a limit is broken), 'impossible' or
    %   'undecided'. RESULT.plants(i).limits and .variants hold the figures of those.
    %
    %   Example:
    %     plants = {slotloop.plant(1.2, 1, -1.2, 'name', 'tank'), slotloop.plant(1.1, 1, 'name', 'arm')};
    %     result = slotloop.check(plants, 'capacity', 1, 'loss', 0.1, 'slots', {'tank', 'arm', {}});
    %     disp([result.plants.rate]);
    %
    %   See also slotloop.design, slotloop.verify.

    slotloop.internal.require(nargin, 'the plants');
    result = slotloop.internal.solve('check', plants, slotloop.internal.options(varargin));
end
