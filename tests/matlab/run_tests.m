function run_tests(name)
    % Runs the test of this name.
    feval(str2func(name));
end

function result = alone(plant, varargin)
    result = slotloop.design({plant}, 'capacity', 1, 'loss', 0.1, varargin{:});
end

function word = verification(result)
    answer = slotloop.verify(result);
    word = answer.verification;
end

function refused(identifier, words, call)
    try
        call();
    catch cause
        assert(cause.identifier, identifier);
        assert(~isempty(strfind(cause.message, words)), '%s', cause.message);
        assert(isempty(strfind(cause.message, tempdir())), '%s', cause.message);
        return
    end
    error('nothing was refused');
end

function test_doubles_cross_both_ways_bit_for_bit()
    rand('state', 1);
    edges = [0.1, 1 / 3, -0, 5e-324, 2.2250738585072011e-308, realmin(), 1 + eps(), 2^53 + 2, 1e23, 9007199254740993];
    values = [edges, (rand(1, 3590) - 0.5) .* 10 .^ round(600 * rand(1, 3590) - 300)];
    B = reshape(values, 18, 200);
    result = slotloop.check({slotloop.plant(0.5 * eye(18), B, zeros(200, 18))}, 'capacity', 1, 'loss', 0, 'slots', {{}});
    assert(num2hex(result.plants.B(:)), num2hex(B(:)));
    % The file is read by an independent parser too, so that two faults cannot cancel.
    file = fopen('values.json', 'w');
    fprintf(file, '{"bits": ["%s"], "result": %s}', strjoin(cellstr(num2hex(B(:))), '","'), result.json);
    fclose(file);
end

function test_matrices_keep_their_shapes()
    plants = {slotloop.plant([1.1 0.1; 0 0.9], [0; 1]), slotloop.plant(1.1, [1 2]), slotloop.plant(0.5, 1, 0, 'Q', 2)};
    result = slotloop.design(plants, 'capacity', 1, 'loss', struct('rate', 0.1, 'burst', 2), 'period', 3, ...
                             'gains', 'periodic', 'reserved', 2, 'objective', 'feasible');
    assert(size(result.plants), [1 3]);
    assert({result.plants.B}, {[0; 1], [1 2], 1});
    assert({result.plants.Q}, {[], [], 2});
    assert({result.schedule.reserved, result.slots{2}}, {2, cell(1, 0)});
    shapes = {[1 2], [2 1]};
    for index = 1:2
        gains = result.plants(index).K_by_slot;
        served = cellfun(@(slot) any(strcmp(slot, num2str(index))), result.slots);
        assert(~cellfun('isempty', gains), served);
        assert(size(gains{served}), shapes{index});
    end
    assert(cellfun(@size, result.plants(1).certificate, 'UniformOutput', false), {[2 2], [2 2]});
end

function test_the_gain_on_a_perfect_network_is_that_of_dlqr()
    pkg('load', 'control');
    system = ss([0 1; 49 0], [0; 10], eye(2), 0);
    sampled = c2d(system, 0.01);
    for plant = {slotloop.plant(system), slotloop.plant(sampled)}
        result = slotloop.design(plant, 'capacity', 1, 'loss', 0, 'slot_time', 0.01);
        assert(result.plants.K, -dlqr(sampled.a, sampled.b, eye(2), 1), 1e-8);
    end
    refused('slotloop:badInput', 'sampled every 0.01 s', @() alone(slotloop.plant(sampled), 'slot_time', 0.02));
    slotloop.plant(ss(1, 1, 2, 0));
    [~, identifier] = lastwarn();
    assert(identifier, 'slotloop:ignoredOutputs');
end

function test_a_controller_of_any_class_closes_the_loop_as_feedback_does()
    pkg('load', 'control');
    motor = tf(40, [1 2 0]);
    controller = tf([0.27 2.02 2], [0.01 1 0]);
    discrete = c2d(controller, 0.02, 'tustin');
    closed = feedback(c2d(motor, 0.02) * discrete * tf(1, [1 0], 0.02), 1);
    links = struct('name', {'up', 'down'}, 'outputs', {1, []}, 'inputs', {[], 1});
    in_minutes = mock_pid(2, 120, 0.25 / 60, 0.01 / 60);
    in_minutes.TimeUnit = 'minutes';
    for given = {controller, ss(controller), discrete, struct('kp', 2, 'ki', 2, 'kd', 0.25, 'filter', 0.01), ...
                 mock_pid(2, 2, 0.25, 0.01), in_minutes}
        plant = slotloop.plant(motor, 'name', 'm', 'controller', given{1}, 'feedback', 'negative', ...
                               'links', links, 'sample_slots', 2);
        result = slotloop.check({plant}, 'capacity', 1, 'loss', 0, 'slot_time', 0.01, 'slots', {'m/up', 'm/down'});
        assert({result.status, result.plants.links.outputs, result.plants.links.inputs}, {'stable', 1, [], [], 1});
        assert(result.plants.rate, max(abs(pole(closed))), 1e-7);
    end
    refused('slotloop:usage', 'controller', @() slotloop.plant(motor, 'K', controller));
    refused('slotloop:badInput', 'improper', @() slotloop.plant(motor, 'controller', pid(1, 1, 1)));
end

function test_modes_and_observers()
    links = {struct('name', 'up'), struct('name', 'down')};
    plant = slotloop.plant('modes', struct('lost', 1.2, 'up', 1.2, 'down', 1.2, 'up_down', 0.5), 'links', links);
    result = slotloop.check({plant}, 'capacity', 2, 'loss', 0.1, 'slots', {{'1/up', '1/down'}});
    assert({result.plants.rate, result.plants.modes.up_down}, {0.81 * 0.25 + 0.19 * 1.44, 0.5}, 1e-9);
    result.plants.max_gap = 1;
    assert(verification(result), 'confirmed');

    result = slotloop.check({slotloop.plant(1, 1, 'C', 1)}, 'capacity', 1, 'loss', 0, 'slots', {1});
    golden = (sqrt(5) - 1) / 2;
    assert([result.plants.controller.K, result.plants.controller.L], [-golden, golden], 1e-8);
end

function test_plants_come_in_any_container_and_numeric_class()
    pkg('load', 'control');
    pair = [slotloop.plant(sparse(0.5), int8(1)), slotloop.plant(single(0.25), true)];
    result = slotloop.design({pair, ss(0.75, 1, 1, 0, 0.1)}, 'Capacity', uint8(1), 'LOSS', 0, 'period', 'best', 'max_period', 2);
    assert({result.plants.A; result.plants.B}, {0.5, 0.25, 0.75; 1, 1, 1});
    assert(result.network.slot_time, 0.1);
    % Setting a key of one plant pads the other with [].
    pair = [slotloop.plant(ss(0.5, 1, 1, 0, 0.1)), slotloop.plant(ss(0.5, 1, 1, 0, 0.2))];
    pair(2).sample_slots = uint8(2);
    result = slotloop.design(pair, 'capacity', 1, 'loss', 0);
    assert({result.network.slot_time, result.plants(2).sample_slots}, {0.1, 2});
    result = alone(slotloop.plant(1.2, 1, 'controller', tf(-1), 'links', struct('name', 'down', 'Inputs', 1)));
    assert({result.plants.controller, result.plants.links.inputs}, {struct('D', -1), 1});
    result = alone(slotloop.plant('A', 'full * c * b', 'B', 1), 'constants', struct('full', 1, 'c', [1 2], 'b', [0.25; 0.125]));
    assert(result.plants.A, 0.5);
end

function test_strings_serve_wherever_characters_do()
    s = @mock_string;
    links = struct('name', {s('up'), s('down')}, 'outputs', {1, []}, 'inputs', {[], 1});
    plant = slotloop.plant(2, 1, s('k'), -2, 'name', s('a'), 'links', links);
    result = slotloop.check({plant}, 'capacity', 2, 'loss', 0, 'slots', {s('a/up', 'a/down'), {s('a/up'), 'a/down'}});
    assert(result.slots, {{'a/up', 'a/down'}, {'a/up', 'a/down'}});
    result.plants.name = s('a');
    assert(verification(result), 'confirmed');
    simulation = slotloop.simulate(result, 'plant', {s('a')}, 'steps', 1, 'initial', 1);
    assert(simulation.plants.exact, [1 0]);
    result = alone(slotloop.plant(2, 1, -2));
    assert(slotloop.export(result, s('CSV')), slotloop.export(result, 'format', 'csv'));
end

function test_a_result_comes_back_as_a_problem()
    result = slotloop.design({slotloop.plant(1.2, 1)}, 'capacity', 1, 'loss', 0.1);
    file = [tempname() '.json'];
    cleanup = onCleanup(@() delete(file));
    slotloop.export(result, 'problem', file);
    again = slotloop.check(file);
    assert(again.slots, result.slots);
    assert(again.plants.K, result.plants.K);
end

function test_slots_and_plants_are_named_by_position()
    plants = {slotloop.plant(0.5, 1, 0, 'name', 'a', 'count', 2), slotloop.plant(0.25, 1, 0)};
    judge = @(slots) slotloop.check(plants, 'capacity', 2, 'loss', 0, 'slots', slots);
    result = judge({[1 3], [], 2});
    assert(result.slots, {{'a-1', '2'}, cell(1, 0), {'a-2'}});
    simulation = slotloop.simulate(result, 'plant', [2 3], 'steps', 1);
    assert({simulation.plants.name}, {'a-2', '2'});
    result = judge('a-1');
    assert(result.slots, {{'a-1'}});
    refused('slotloop:usage', 'num2cell', @() judge([1 2; 2 3]));
    refused('slotloop:badInput', 'numbered 1 to 3', @() judge([1 0 2]));
end

function test_files_take_the_options_of_their_commands()
    slotloop.internal.write_text('.', 'p.toml', sprintf('[network]\ncapacity = 1\nloss = 0.1\n[[plants]]\nA = 2\nB = 1\n'));
    result = slotloop.design('p.toml', 'period', 2);
    assert(result.period, 2);
    refused('slotloop:usage', '''loss'' belongs in the file', @() slotloop.design('p.toml', 'loss', 0.2));
    swept = slotloop.sweep('p.toml', 'loss', [0.2 0.3], 'capacity', 1);
    assert({swept.cells.status}, {'stable', 'impossible'});
    rows = sprintf('0.1,%d\n0.2,1\n', mod(1:100, 4) > 0);
    slotloop.internal.write_text('.', 'log.csv', ['power,ok' newline() rows]);
    fit = slotloop.fit_loss('log.csv', 'where', struct('power', 0.1), 'column', 'ok');
    assert([fit.packets, fit.lost], [100, 25]);
end

function test_edits_are_judged_in_terms_of_the_call()
    result = alone(slotloop.plant(2, 1, -2, 'name', 'a'), 'period', 2);
    result.slots = {'a', 1};
    assert(verification(result), 'confirmed');
    answer = slotloop.verify(setfield(result, 'schedule', 'reserved', 2));
    assert(~isempty(strfind(answer.reason, 'slot 2 is reserved')), '%s', answer.reason);
    answer = slotloop.verify(setfield(result, 'period', 'two'));
    assert({answer.verification, strfind(answer.reason, tempdir())}, {'rejected', []});
    undecided = alone(slotloop.plant(1e6, 1, 'time', 'continuous'), 'slot_time', 1);
    assert({undecided.status, verification(undecided)}, {'undecided', 'unchecked'});
    refused('slotloop:usage', 'schedule to draw', @() slotloop.plot(undecided));
end

function test_escapes_and_odd_keys_are_decoded()
    value = slotloop.internal.decode('{"_a": "\u00e9\ud83d\ude00\\u0041\n", "b-1": 1, "b.1": 2}');
    smile = native2unicode(uint8([195 169 240 159 152 128]), 'UTF-8');
    assert(value, struct('x_a', [smile '\u0041' newline()], 'b_1', 1, 'b_1_1', 2));
end

function test_a_no_is_a_result_and_an_edit_is_rejected()
    no = alone(slotloop.plant(4, 1));
    assert({no.status, verification(no)}, {'impossible', 'confirmed'});
    result = alone(slotloop.plant(2, 1, -2), 'output', 'saved.json');
    assert({verification(result), verification('saved.json')}, {'confirmed', 'confirmed'});
    result.plants.K = -0.5;
    assert(verification(result), 'rejected');
    refused('slotloop:refused', 'certificate', @() slotloop.export(result, 'c'));
end

function test_analyses_match_closed_forms()
    plant = slotloop.plant(2, 1, -2, 'name', 'a');
    result = alone(plant);
    found = slotloop.margins(result);
    assert(found.plants.critical_loss, 0.25, 1e-8);
    simulation = slotloop.simulate(result, 'steps', 3, 'initial', -2, 'plant', {'a'}, 'noise', false);
    assert(simulation.plants.exact, 4 * 0.4 .^ (0:3), 1e-12);
    simulation = slotloop.simulate(result, 'replay', [0 0 1], 'initial', 1);
    assert(simulation.plants.mean, [1 4 16 0]);
    swept = slotloop.sweep({plant}, 'capacity', 1, 'loss', [0.2 0.3], 'period', 1);
    assert({swept.cells.status}, {'stable', 'impossible'});
    fit = slotloop.fit_loss(repmat([true true true false false], 1, 40));
    assert([fit.rate, fit.burst], [0.4, 2], 0.06);
    result = slotloop.design({slotloop.plant(0.5, 1)}, 'capacity', 1, 'loss', fit.loss);
    assert(result.plants.loss.transition(2, 1), 1 / fit.burst, 0.01);
end

function test_faults_are_in_terms_of_the_call()
    plant = slotloop.plant(1.2, 1, 'name', 'slot 0');
    refused('slotloop:badInput', 'plant `1`: B has 3 rows, but A is 2', @() alone(slotloop.plant(eye(2), [1; 2; 3])));
    refused('slotloop:badInput', 'plant 1: A must hold finite', @() alone(slotloop.plant(NaN, 1)));
    refused('slotloop:badInput', 'there is no option ''time_lmit''', @() alone(plant, 'time_lmit', 1));
    refused('slotloop:badInput', 'counted from 1', @() alone(plant, 'reserved', 0));
    refused('slotloop:badInput', 'slot 5 is reserved, but a period of 2 has only the slots 1 to 2', ...
            @() alone(plant, 'reserved', 5, 'period', 2));
    refused('slotloop:badInput', '`slot 0`: slot 2 lists', ...
            @() slotloop.check({plant}, 'capacity', 2, 'loss', 0, 'slots', {1, [1 1]}));
    refused('slotloop:badInput', 'output 2, but the plant''s last output is 1, counting from 1', ...
            @() alone(slotloop.plant(1, 1, 'links', struct('name', 'up', 'outputs', 2))));
    refused('slotloop:badInput', 'input 3, but the plant''s last input is 2, counting from 1', ...
            @() alone(slotloop.plant(1, [1 1], 'links', struct('name', 'down', 'inputs', 3))));
    refused('slotloop:usage', '''period'' has no value', @() alone(plant, 'period'));
    refused('slotloop:usage', 'slotloop.plant', @() slotloop.design({1}));
    refused('slotloop:badInput', 'set it in the call or for this plant', @() slotloop.design(plant, 'capacity', 1));
    refused('slotloop:badInput', 'input 1.csv: ', @() slotloop.fit_loss('input 1.csv'));
    refused('slotloop:badInput', 'entry 3: ', @() slotloop.fit_loss([1 1 NaN 0]));
    refused('slotloop:badInput', '''xml'' for ''format''', @() slotloop.export(alone(plant), 'xml'));
    alone(slotloop.plant(1.1, 1, 1.1));
    [message, identifier] = lastwarn();
    assert({identifier, message(1:17)}, {'slotloop:warning', 'plant `1`: A + BK'});
end

function stand_in(file, version)
    % A program that only gives its version.
    slotloop.internal.write_text('.', file, sprintf('#!/bin/sh\necho slotloop %s\n', version));
    system(['chmod +x ' slotloop.internal.quote(file)]);
end

function test_a_missing_or_old_binary_gets_a_remedy()
    setenv('SLOTLOOP', 'no such program');
    refused('slotloop:noBinary', 'Correct or clear SLOTLOOP', @() alone(slotloop.plant(1, 1)));
    stand_in('old', '0.2.9');
    setenv('SLOTLOOP', './old');
    refused('slotloop:oldBinary', 'needs 0.3.0', @() alone(slotloop.plant(1, 1)));
    system('chmod -x old');
    refused('slotloop:noBinary', 'Permission denied', @() alone(slotloop.plant(1, 1)));
    setenv('SLOTLOOP', '');
    setenv('PATH', pwd());
    refused('slotloop:noBinary', 'archive for this system', @() alone(slotloop.plant(1, 1)));
end

function test_the_binary_is_the_named_one_or_beside_the_package_or_on_the_path()
    mkdir('an archive');
    mkdir('bin');
    copyfile(fileparts(which('slotloop.design')), 'an archive/+slotloop');
    addpath(make_absolute_filename('an archive'));
    setenv('PATH', [make_absolute_filename('bin') pathsep() getenv('PATH')]);
    chosen = @(version) refused('slotloop:oldBinary', version, @() alone(slotloop.plant(1, 1)));
    setenv('SLOTLOOP', '');
    stand_in('bin/slotloop', '0.0.1');
    chosen('0.0.1');
    stand_in('an archive/slotloop', '0.0.2');
    try
        alone(slotloop.plant(1, 1));
    catch cause
    end
    assert(~isempty(strfind(cause.message, 'an archive/slotloop is version 0.0.2')), '%s', cause.message);
    stand_in('named', '0.0.3');
    setenv('SLOTLOOP', './named');
    chosen('0.0.3');
end

function test_names_and_paths_stay_text()
    name = sprintf('-a ''b'' "c" $(touch made); `touch made` \\n %%d %s', native2unicode(uint8([195 169]), 'UTF-8'));
    symlink(getenv('SLOTLOOP'), name);
    setenv('SLOTLOOP', ['./' name]);
    result = alone(slotloop.plant(1.2, 1, 'name', name), 'output', [name '.json']);
    assert({result.plants.name, result.slots{1}{1}}, {name, name});
    simulation = slotloop.simulate([name '.json'], 'plant', name, 'steps', 1);
    assert(simulation.plants.name, name);
    slotloop.report(result, [name '.html']);
    slotloop.export(result, 'csv', [name '.csv']);
    assert(fileread([name '.csv']), slotloop.export(result, 'format', 'csv'));
    assert(sort(readdir('.'))', sort({'.', '..', name, [name '.csv'], [name '.html'], [name '.json']}));
end

function test_windows_gets_quoted_and_absolute_paths()
    % The binary's version is checked once, while it can still run.
    symlink(getenv('SLOTLOOP'), 'slotloop');
    setenv('PATH', [pwd() pathsep() getenv('PATH')]);
    setenv('SLOTLOOP', '');
    result = alone(slotloop.plant(1.2, 1));
    mkdir('windows');
    mock = @(name, body) slotloop.internal.write_text('windows', [name '.m'], ...
                                                      sprintf('function out = %s(varargin)\n%s\nend\n', name, body));
    mock('ispc', 'out = true;');
    mock('pwd', 'out = ''\\host\share\work'';');
    mock('system', 'error(''mock:system'', ''%s'', strrep(varargin{1}, ''/'', ''\''));');
    warning('off', 'Octave:shadowed-function');
    addpath(make_absolute_filename('windows'));
    assert(slotloop.internal.quote('a\%b%\'), '"a\\"^%"b"^%"\\"');
    assert(slotloop.internal.quote('a\b\"c'), '"a\b\\""c"');
    sent = @(words, call) refused('mock:system', words, call);
    sent('"--column=ok" ', @() slotloop.fit_loss('log.csv', 'column', 'ok'));
    sent('\host\share\work\log.csv"', @() slotloop.fit_loss('log.csv'));
    sent('"\\host\share\logs\a.csv"', @() slotloop.fit_loss('\logs\a.csv'));
    sent('"D:\a.csv"', @() slotloop.fit_loss('D:\a.csv'));
    sent('"\\other\b\a.csv"', @() slotloop.fit_loss('\\other\b\a.csv'));
    sent('\host\share\work\page.html"', @() slotloop.report(result, 'page.html'));
end

function test_a_network_of_nodes_crosses_both_ways()
    set(0, 'DefaultFigureVisible', 'off');
    plant = slotloop.plant('modes', struct('lost', 1.1, 'delivered', 0), 'name', 'p', 'sample_slots', 2, ...
                           'route', {'A', 'ap-north', 'ap-south', '7'});
    hops = {struct('between', {{'A', 'ap-north'}}, 'loss', struct('by_channel', 0.1)), struct('from', 'ap-south', 'to', 7)};
    network = {'capacity', 1, 'loss', 0.2, 'wired', {{'ap-north', 'ap-south'}}, 'slots', {'p:A>ap-north', 'p:ap-south>7'}};
    result = slotloop.check({plant}, network{:}, 'hops', hops, 'channels', 15, 'radios', {'ap-north', 2; 'A', 3; 7, 1});
    assert(result.plants.rate, sqrt(1.21 * (1 - 0.9 * 0.8)), 1e-9);
    assert(result.slots, {{'p:A>ap-north@0'}, {'p:ap-south>7@0'}});
    assert(result.network.radios, {'ap-north', 2; 'A', 3; '7', 1});
    assert({result.network.hops.to, result.plants.acknowledged}, {[], '7', false});
    % An edit has the network and the plants written anew.
    [result.network.capacity, result.plants.max_rate] = deal(2, 0.9);
    assert(verification(result), 'confirmed');
    slotloop.plot(result, 'steps', 4, 'runs', 2);
    assert(size(get(findobj(gcf(), 'type', 'patch'), 'xdata')), [4 2]);

    file = fopen('hops.csv', 'w');
    fprintf(file, 'from,to,pdr\nA,ap-north,0.5\nap-south,7,1\n');
    fclose(file);
    result = slotloop.check({plant}, network{:}, 'hops', 'hops.csv', 'radios', struct('A', 2));
    assert({result.plants.rate, result.network.radios}, {sqrt(1.21 * 0.5), {'A', 2}}, 1e-9);
    alone = slotloop.plant(1.1, 1, -1.1, 'from', 'a', 'to', 'b', 'acknowledged', 1);
    result = slotloop.check({alone}, 'capacity', 1, 'hops', struct('from', 'a', 'to', 'b', 'loss', 0.3), 'slots', {1});
    assert({result.plants.rate, result.plants.acknowledged}, {1.21 * 0.3, true}, 1e-9);
end

function test_the_radios_of_one_node_are_an_axis()
    % The two loops must be served side by side, since the loss is above 1/16.
    plants = {slotloop.plant(2, 1, -2, 'count', 2, 'from', 'ap-north', 'to', 'valve')};
    network = {'capacity', 2, 'loss', 0.2, 'period', 2};
    for radios = {{'ap-north', 1:2; 'valve', 2}, {'valve', 1:2; 'ap-north', 2}}
        swept = slotloop.sweep(plants, network{:}, 'radios', radios{1});
        assert({swept.node, swept.least_radios, [swept.cells.radios]}, {radios{1}{1}, 2, 1:2});
    end
    swept = slotloop.sweep(plants, network{:}, 'radios', struct('valve', 1:2));
    assert({swept.cells.status}, {'impossible', 'impossible'});
    refused('slotloop:usage', 'Only one node', @() slotloop.sweep(plants, 'radios', struct('a', 1:2, 'b', 1:2)));
end

function result = served(plant, varargin)
    result = slotloop.check({plant}, 'capacity', 1, 'slot_time', 1, 'slots', {1}, varargin{:});
end

function test_limits_and_variants_cross_both_ways()
    % With a deadbeat gain, the mean square of x is 1 / (1 - rate).
    variants = struct('name', {'weak', 'fast', 'jammed'}, 'gain', {0.9, [], []}, ...
                      'constants', {[], struct('R', 2.2), []}, 'extra_loss', {[], [], 0.1});
    plant = slotloop.plant('A', 'R', 'B', 1, 'K', -2, 'limits', struct('state', 1, 'rms', 3), 'variants', variants);
    judge = @(plant) served(plant, 'loss', 0.1, 'constants', struct('R', 2));
    result = judge(plant);
    assert({result.status, result.plants.limits.name, result.plants.limits.value}, {'stable', 'state 1', sqrt(1 / 0.6)}, 1e-8);
    assert(result.plants.limits.signal.state, 1);
    rates = [0.436, 0.52, 0.76];
    limits = [result.plants.variants.limits];
    assert([result.plants.variants.rate; limits.value], [rates; (1 - rates) .^ -0.5], 1e-8);
    % An edit has the plants written anew, with their proofs.
    result.plants.max_gap = 1;
    assert(verification(result), 'confirmed');
    result.plants.limits.rms = 1;
    assert(verification(result), 'rejected');

    plant.limits.rms = 2;
    result = judge(plant);
    result.plants.max_gap = 1;
    assert({result.status, verification(result)}, {'unmet', 'confirmed'});
    result = judge(slotloop.plant('A', 'R', 'B', 1, 'K', -2, 'tolerance', struct('R', 0.1)));
    assert([result.plants.variants.rate], 0.1 * [1.8 2.2] .^ 2 + 0.9 * 0.04, 1e-8);
    refused('slotloop:badInput', 'output 2', @() judge(slotloop.plant(2, 1, 'limits', struct('output', 2, 'rms', 1))));
end

function test_a_load_passes_through_a_transfer_function()
    plant = slotloop.plant('num', 2, 'den', [5 1], 'time', 'continuous', 'K', 0, 'load', struct('rms', 3, 'time', 7));
    result = served(plant, 'loss', 0);
    assert([result.plants.cost, result.plants.rms.outputs ^ 2], 4 * 9 * 7 / (7 + 5) * [1 1], 1e-7);
    result.plants.max_gap = 1;
    assert(verification(result), 'confirmed');
end

function rate = delayed_rate(system, gain, samples)
    rate = max(abs(pole(feedback(c2d(system, 1) * tf(gain, [1 zeros(1, samples)], 1), 1)))) ^ 2;
end

function test_the_delays_of_a_system_object_become_dead_time()
    pkg('load', 'control');
    [lag, other] = deal(tf(1, [3 1]), tf(2, [4 1]));
    for system = {mock_delayed(lag, 'InputDelay', 2), mock_delayed(lag, 'IODelay', 1.5, 'OutputDelay', 0.5), ...
                  mock_delayed(ss(lag), 'InputDelay', 1, 'OutputDelay', 1)}
        result = served(slotloop.plant(system{1}, 'controller', struct('kp', 0.8)), 'loss', 0);
        assert(result.plants.rate, delayed_rate(lag, 0.8, 2), 1e-7);
    end
    % The plant is triangular, so its poles are those of the two loops and of the entry between them.
    both = mock_delayed([lag, tf(1, [1 3 2]); 0, other], 'IODelay', [1 0.3; 0 3]);
    pids = struct('kp', {0.8, 0.5}, 'output', {1, 2}, 'input', {1, 2});
    result = served(slotloop.plant(both, 'controller', pids), 'loss', 0);
    assert(result.plants.rate, max(delayed_rate(lag, 0.8, 1), delayed_rate(other, 0.5, 3)), 1e-7);

    pair = ss(-eye(2), [1; 1], [1 0; 1 1], 0);
    bad = @(words, varargin) refused('slotloop:badInput', words, @() slotloop.plant(varargin{:}));
    bad('no states for Q', both, 'Q', eye(2));
    bad('InternalDelay', mock_delayed(pair, 'InternalDelay', 1));
    bad('OutputDelay differs', mock_delayed(pair, 'OutputDelay', [1; 2]));
    bad('not the ones measured', mock_delayed(pair, 'OutputDelay', 1), 'outputs', false);
    bad('absorbDelay', mock_delayed(c2d(lag, 1), 'InputDelay', 1));
    bad('controller has a time delay', lag, 'controller', mock_delayed(lag, 'InputDelay', 1));
    refused('slotloop:usage', 'dead_time', @() slotloop.plant(both, 'dead_time', 1));
end

function test_tuned_gains_and_the_chosen_sample_cross_both_ways()
    % With a = b = q = r = 1 the best gain is the golden ratio less 1, and its cost is that ratio.
    start = struct('kp', 5, 'output', 1, 'input', 1, 'tune', {{'kp'}});
    result = served(slotloop.plant(1, 1, 'controller', start), 'loss', 0);
    found = result.plants.controller;
    assert([found.pid.kp, result.plants.cost], (sqrt(5) + [-1 1]) / 2, 1e-3);
    assert({found.start.kp, found.start.output, found.pid.input, found.start_cost}, {5, 1, 1, NaN});
    result.plants.name = 'renamed';
    [result.slots, result.schedule.slots] = deal({{'renamed'}});
    assert(verification(result), 'confirmed');
    result.plants.controller.pid.kp = 0.7;
    assert(verification(result), 'rejected');

    lag = slotloop.plant('num', 1, 'den', [5 1], 'time', 'continuous', 'sample_time', [1 2 3], ...
                         'controller', struct('kp', 0.5, 'tune', true));
    result = alone(lag, 'slot_time', 0.5, 'period', 4, 'objective', 'cost');
    assert(result.plants.sample_chosen_from, [2 4 6]);
    assert(any(result.plants.sample_slots == [2 4]));
end

function test_a_step_is_simulated_and_drawn()
    set(0, 'DefaultFigureVisible', 'off');
    result = served(slotloop.plant(1, 1, -0.5), 'loss', 0.2);
    simulation = slotloop.simulate(result, 'setpoint', -2, 'steps', 20, 'runs', 1);
    step = simulation.plants.step;
    assert(step.outputs.mean, 2 * 0.6 .^ step.time - 2, 1e-9);
    found = slotloop.margins(result);
    assert(found.plants.gain_margin.up, 4, 1e-6);
    slotloop.plot(result, simulation);
    assert(any(arrayfun(@(curve) isequal(get(curve, 'ydata'), step.outputs.mean), findobj(gcf(), 'type', 'line'))));
end

function test_every_help_example_runs()
    set(0, 'DefaultFigureVisible', 'off');
    folder = fileparts(which('slotloop.design'));
    for name = setdiff(readdir(folder)', {'.', '..', '+internal', 'Contents.m'})
        example = regexp(get_help_text(['slotloop.' name{1}(1:end - 2)]), 'Example:(.*)See also', 'tokens', 'once');
        evalc(example{1});
    end
end

function test_experiment_1_is_replayed_and_drawn()
    set(0, 'DefaultFigureVisible', 'off');
    evalc('experiment_1');
    assert(sort([result.slots{:}]), {'first', 'second'});
    [A, closed] = deal(first.A, first.A + first.B * first.K);
    assert(result.plants(1).rate, sqrt(max(abs(eig(kron(A, A) * (kron(A, A) + kron(closed, closed)) / 2)))), 1e-9);
    assert(numel(findobj(gcf(), 'type', 'patch')), 2);
    curves = get(findobj(gcf(), 'type', 'line', 'linewidth', 1.5), 'ydata');
    assert(sum(cellfun(@(curve) numel(curve) == 41 && abs(curve(1) - 2 / 3) < 1e-12, curves)), 2);
end
