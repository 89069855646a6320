function Fixed(N, T, lb, ub, dim, fobj)
N = 6;
for t = 1:10
    fobj(lb + rand(N, dim) .* (ub - lb));
end
end
