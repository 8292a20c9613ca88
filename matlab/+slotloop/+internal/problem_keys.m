function keys = problem_keys()
    % The keys of each table of a problem, other than its plants.
    keys.network = {'capacity', 'loss', 'slot_time', 'on_loss', 'delay', 'sample_slots', 'sample_time', ...
                    'hops', 'radios', 'wired', 'channels'};
    keys.schedule = {'period', 'max_period', 'full', 'distinct', 'reserved', 'slots'};
    keys.design = {'objective', 'gains'};
    keys.constants = cell(1, 0);
end
