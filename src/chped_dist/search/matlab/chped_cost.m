function [cost, second, varargout] = chped_cost(x, varargin)
% The user's fobj. It takes a dispatch, or a matrix of them in rows or in columns.
% Further inputs, such as the number of a CEC function, are ignored. Further outputs are 0, which
% as a constraint is met. Only code that asks for the repaired position gets it, as the second.
% For a front, a cost is a cost and an emission: chped_places is then [1 2], and else 1.
global chped_requests chped_replies chped_dim chped_is_octave chped_gives_position ...
    chped_places chped_reply_size
if numel(x) == chped_dim  % each call of a function here adds a twentieth to a run
    fwrite(chped_requests, x, 'double');
    if chped_is_octave
        fflush(chped_requests);
    end
    reply = fread(chped_replies, chped_reply_size, 'double');
    cost = reply(chped_places);
    if nargout > 1
        if chped_gives_position
            second = x;
            second(:) = reply(numel(cost) + 1:end);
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
reply = fread(chped_replies, 1 + numel(chped_places) * height * width / chped_dim, 'double');
cost = reshape(reply(2:end), numel(chped_places), []);
met = zeros(1, size(cost, 2));
if ~reply(1)  % the dispatches were rows
    cost = cost';
    met = met';
end
if nargout > 1
    second = reshape(fread(chped_replies, height * width, 'double'), height, width);
    if ~chped_gives_position
        second = met;
    end
    varargout(1:nargout - 2) = {met};
end
end
