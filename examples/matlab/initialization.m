function X = initialization(N, dim, lb, ub)
% N positions, uniform between the bounds.
X = lb + rand(N, dim) .* (ub - lb);
end
