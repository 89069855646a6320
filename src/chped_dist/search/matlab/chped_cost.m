function [cost, repaired] = chped_cost(x, new_requests, new_replies, new_dim, new_is_octave)
% The user's fobj. It takes a dispatch, or a matrix of them in rows or in columns.
persistent requests replies dim is_octave
if nargin == 5
    requests = new_requests;
    replies = new_replies;
    dim = new_dim;
    is_octave = new_is_octave;
    return
end
if numel(x) == dim && nargout < 2
    fwrite(requests, [0; x(:)], 'double');
    if is_octave
        fflush(requests);
    end
    cost = fread(replies, 1, 'double');
    return
end
[height, width] = size(x);
if height ~= dim && width ~= dim
    error('chped:size', 'fobj takes dispatches of %d outputs, not an array of %d by %d', ...
          dim, height, width);
end
fwrite(requests, [1; height; width; nargout; double(x(:))], 'double');
if is_octave
    fflush(requests);
end
by_columns = fread(replies, 1, 'double');
cost = fread(replies, numel(x) / dim, 'double');
if by_columns
    cost = cost';
end
if nargout > 1
    repaired = reshape(fread(replies, numel(x), 'double'), height, width);
end
end
