function [cost, second, varargout] = chped_cost(x, varargin)
% The user's fobj. It takes a dispatch, or a matrix of them in rows or in columns.
% Further inputs, such as the number of a CEC function, are ignored. Further outputs are 0, which
% as a constraint is met. Only code that asks for the repaired position gets it, as the second.
global chped_requests chped_replies chped_dim chped_is_octave chped_gives_position
if numel(x) == chped_dim  % each call of a function here adds a twentieth to a run
    fwrite(chped_requests, x, 'double');
    if chped_is_octave
        fflush(chped_requests);
    end
    reply = fread(chped_replies, chped_dim + 1, 'double');
    cost = reply(1);
    if nargout > 1
        if chped_gives_position
            second = x;
            second(:) = reply(2:chped_dim + 1);
        else
            second = 0;
        end
        varargout(1:nargout - 2) = {0};
    end
    return
end
[height, width] = size(x);
if height ~= chped_dim && width ~= chped_dim
    error('chped:size', 'fobj takes dispatches of %d outputs, not an array of %d by %d', ...
          chped_dim, height, width);
end
if issparse(x) || ~(isnumeric(x) || islogical(x))  % else its header would be sent without it
    error('chped:type', 'fobj takes a full array of numbers');
end
chped_send([0, height, width, nargout], x, 'double');
reply = fread(chped_replies, 1 + height * width / chped_dim, 'double');
cost = reply(2:end);
if reply(1)  % the dispatches were columns
    cost = cost';
end
if nargout > 1
    second = reshape(fread(chped_replies, height * width, 'double'), height, width);
    if ~chped_gives_position
        second = zeros(size(cost));
    end
    varargout(1:nargout - 2) = {zeros(size(cost))};
end
end
