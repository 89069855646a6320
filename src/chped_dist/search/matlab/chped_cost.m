function [cost, repaired] = chped_cost(x)
% The user's fobj. It takes a dispatch, or a matrix of them in rows or in columns.
global chped_requests chped_replies chped_dim chped_is_octave
if numel(x) == chped_dim  % each call of a function here adds a twentieth to a run
    fwrite(chped_requests, x, 'double');
    if chped_is_octave
        fflush(chped_requests);
    end
    reply = fread(chped_replies, chped_dim + 1, 'double');
    cost = reply(1);
    if nargout > 1
        repaired = x;
        repaired(:) = reply(2:chped_dim + 1);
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
    repaired = reshape(fread(chped_replies, height * width, 'double'), height, width);
end
end
