function [system, seconds] = take_dead_time(system)
    % A plant's system object without its delays, and those as seconds from each input to each output.
    % One row stands for every output, and [] for no delay.
    seconds = [];
    if ~ismethod(system, 'hasdelay') || ~hasdelay(system)
        return
    end
    is_fraction = isa(system, 'tf') || isa(system, 'zpk');
    if ~is_fraction && ~isa(system, 'ss')
        error('slotloop:badInput', 'The plant has a time delay, which is read only from an ss, tf or zpk object.');
    elseif system.Ts ~= 0
        error('slotloop:badInput', ['The plant is discrete and has a time delay, but dead time is continuous. ' ...
                                    'Pass the continuous system, or absorbDelay(SYS).']);
    elseif ~is_fraction && any(system.InternalDelay)
        error('slotloop:badInput', ['The plant has an InternalDelay, but dead time lies between an actuator and ' ...
                                    'the plant. Pass it as a tf with an IODelay, or with an InputDelay.']);
    end
    seconds = totaldelay(system);
    if all(all(seconds == seconds(1, :)))
        seconds = seconds(1, :);
    elseif ~is_fraction
        error('slotloop:badInput', ['The plant''s OutputDelay differs between its outputs, which one state cannot ' ...
                                    'hold. Pass it as a tf.']);
    end
    system.InputDelay(:) = 0;
    system.OutputDelay(:) = 0;
    if is_fraction
        system.IODelay(:) = 0;
    end
end
