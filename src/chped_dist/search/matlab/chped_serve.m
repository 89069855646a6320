function chped_serve
% Calls the user's function whenever session.py asks. MATLAB and Octave both read this.
% An order is: seed, N, T, the form of the bounds, dim, whether fobj gives the position, the height
% and the width of what it gives for one dispatch, lb, ub.
folder = pwd;
warning('off', 'all');
requests = fopen(fullfile(folder, 'requests'), 'w');
replies = fopen(fullfile(folder, 'replies'), 'r');
is_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
if is_octave
    load_statistics();
    about = ['Octave ' version];
    seed_with = @seed_octave;
else
    about = ['MATLAB ' version];
    seed_with = @rng;  % taken before the folder "ignored" hides it
end
names = strsplit(fileread('names'), ' ');
addpath(folder, fullfile(folder, 'ignored'));
addpath(fullfile(folder, 'toolbox'), '-end');
cd('code');
code = pwd;
share(requests, replies, 1, is_octave, false, [1, 1]);
try
    cellfun(@(name) parse(fullfile(code, name)), names);
    report(1, about);
catch failure
    report(2, described(failure, code));
end
while true
    order = fread(replies, 8, 'double');
    dim = order(5);
    lb = fread(replies, dim, 'double');
    ub = fread(replies, dim, 'double');
    if order(4) == 0
        lb = lb';
        ub = ub';
    elseif order(4) == 2
        lb = 0;
        ub = 1;
    end
    % One call must leave nothing to the next.
    clear('global');
    clear('functions');
    cd(code);
    seed_with(order(1));
    share(requests, replies, dim, is_octave, order(6), order(7:8)');
    try
        chped_call(order(2), order(3), lb, ub, dim, @chped_cost);
        report(1, '');
    catch failure
        report(2, described(failure, code));
    end
end
end

function load_statistics
% Behind Octave's own functions: the package has slower ones of the same names.
if ~isempty(pkg('list', 'statistics'))
    own = path;
    pkg('load', 'statistics');
    addpath(own);
end
end

function seed_octave(seed)
% Each of these has a generator of its own.
generators = {'rand', 'randn', 'rande', 'randg', 'randp'};
for k = 1:numel(generators)
    feval(generators{k}, 'state', [seed; k]);
end
end

function parse(file)
[folder, name] = fileparts(file);
cd(folder);
try
    nargin(name);
catch failure  % a script or a class has no arguments to count, which is no fault
    in_octave_7 = strncmp(failure.message, 'parse error', 11);
    in_octave_10 = strcmp(failure.identifier, 'Octave:parse-error');
    if in_octave_7 || in_octave_10 || strncmp(failure.identifier, 'MATLAB:m_', 9)
        rethrow(failure);
    end
end
end

function text = described(failure, code)
% Four lines: the identifier, the user's innermost file, its line, and the message.
file = '';
line = 0;
for frame = reshape(failure.stack, 1, [])
    if strncmp(frame.file, code, numel(code)) && frame.line > 0
        file = frame.file;
        line = frame.line;
        break
    end
end
text = sprintf('%s\n%s\n%d\n%s', failure.identifier, file, line, failure.message);
end

function share(requests, replies, dim, is_octave, gives_position, shape)
global chped_requests chped_replies chped_dim chped_is_octave chped_gives_position ...
    chped_places chped_reply_size
chped_requests = requests;
chped_replies = replies;
chped_dim = dim;
chped_is_octave = is_octave;
chped_gives_position = gives_position;
chped_places = 1:prod(shape);
chped_reply_size = [prod(shape) + dim, 1];
if shape(2) > 1  % a part of a row is a row
    chped_reply_size = fliplr(chped_reply_size);
end
end

function report(kind, text)
if exist('OCTAVE_VERSION', 'builtin') == 0  % Octave's text is UTF-8 already
    text = unicode2native(text, 'UTF-8');
end
chped_send([kind, 1, numel(text), 0], text, 'uint8');
end
