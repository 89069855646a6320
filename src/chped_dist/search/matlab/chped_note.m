function chped_note(role, value)
% The user's function has just assigned this value to its N or T.
if ~(isnumeric(value) && isscalar(value))
    value = NaN;
end
text = sprintf('%s %.17g', role, real(value));
chped_send([3, 1, numel(text), 0], text, 'uint8');
end
