function swipt_serve()
% Call a user's function for each request.mat in the folder where this starts, and write reply.mat.
% A byte on the pipe "asked" announces a request, and one on "answered" its reply. No file is held
% open, since the function may close them all. This runs in MATLAB and in Octave.

mlock();
own = [pwd() filesep()];
addpath(pwd());
plain = path();
loaded = '';
searched = {};
is_octave = exist('OCTAVE_VERSION', 'builtin') ~= 0;
if is_octave
    crash_dumps_octave_core(false);
    page_screen_output(false);
end

while is_asked(own)
    request = load([own 'request.mat']);
    reply = struct();
    try
        request = with_text(request);
        folder = request.folder;
        is_new = ~strcmp(loaded, request.session);
        if is_new || ~strcmp(pwd(), folder)
            cd(folder);
        end
        if is_new
            % Nothing of another point may remain: no folder, function, persistent or global.
            if ~isequal(searched, {request.study, folder, path()})  % Setting the path is slow.
                path(plain);
                addpath(request.study);
                addpath(folder);
                searched = {request.study, folder, path()};
            end
            clear('functions');
            clear('global');
            rehash();
            loaded = request.session;
        end
        seed(request.seeds, is_octave);
        if nargin(request.name) == 1
            reply.answer = feval(request.name, request.problem);
        else
            reply.answer = feval(request.name, request.problem, request.options);
        end
        save('-v6', [own 'reply.mat'], '-struct', 'reply');
    catch failure
        places = arrayfun(@(frame) sprintf('\n%s\t%d', frame.file, frame.line), ...
                          failure.stack, 'UniformOutput', false);
        reply = struct('failure', unicode2native(failure.message, 'UTF-8'), ...
                       'stack', unicode2native(['' places{:}], 'UTF-8'));
        save('-v6', [own 'reply.mat'], '-struct', 'reply');
    end
    if is_octave
        fflush(stdout);
    end
end
warning('off', 'all');  % The study's folder may be gone by now.
cd(own);
end

function answer = is_asked(own)
% Say that all is done, and wait for the next word.
pipe = fopen([own 'answered'], 'w');
fwrite(pipe, 1, 'uint8');
fclose(pipe);
pipe = fopen([own 'asked'], 'r');
answer = isequal(fread(pipe, 1, 'uint8'), 1);
fclose(pipe);
end

function value = with_text(value)
if iscell(value)
    value = cellfun(@with_text, value, 'UniformOutput', false);
elseif isfield(value, 'swipt_utf8')
    value = native2unicode(uint8(value.swipt_utf8), 'UTF-8');
elseif isstruct(value)
    items = struct2cell(value);
    nested = find(cellfun('isclass', items, 'struct') | cellfun('isclass', items, 'cell'));
    names = fieldnames(value);
    for i = nested'
        value.(names{i}) = with_text(items{i});
    end
end
end

function seed(seeds, is_octave)
if is_octave
    % Each distribution has a generator of its own.
    rand('state', seeds(1));
    randn('state', seeds(2));
    rande('state', seeds(3));
    randg('state', seeds(4));
    randp('state', seeds(5));
else
    rng(seeds(1), 'twister');
end
end
