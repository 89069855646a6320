function chped_send(header, content, precision)
% Any request but a single dispatch. It starts as one would, but with numbers that none has.
% The header is its kind (0 for a matrix, 1 done, 2 failed, 3 a note), its size, and nargout.
global chped_requests chped_dim chped_is_octave
fwrite(chped_requests, [-2^1023 / 3 * ones(1, chped_dim), header], 'double');
fwrite(chped_requests, content, precision);
if chped_is_octave
    fflush(chped_requests);
end
end
