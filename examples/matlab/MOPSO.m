function [archive_X, archive_F] = MOPSO(N, T, lb, ub, dim, fobj, nObj, archive_size)
% A multi-objective particle swarm, whose leaders come from the sparse parts of its archive.
X = initialization(N, dim, lb, ub);
V = zeros(N, dim);
F = zeros(N, nObj);
best_X = X;
best_F = inf(N, nObj);
archive_X = zeros(0, dim);
archive_F = zeros(0, nObj);
for t = 1:T
    for i = 1:N
        F(i, :) = fobj(X(i, :));  % the cost and the emission
    end
    better = dominates(F, best_F) | (~dominates(best_F, F) & rand(N, 1) < 0.5);
    best_X(better, :) = X(better, :);
    best_F(better, :) = F(better, :);
    [archive_X, archive_F] = least_crowded([archive_X; X], [archive_F; F], archive_size);
    leaders = archive_X(min(randi(size(archive_X, 1), N, 2), [], 2), :);  % the better of two
    V = 0.4 * V + 1.5 * rand(N, dim) .* (best_X - X) + 1.5 * rand(N, dim) .* (leaders - X);
    mutation = (rand(N, dim) < (1 - t / T) / dim) .* randn(N, dim) .* (ub - lb) / 5;
    X = min(max(X + V + mutation, lb), ub);
end
end

function yes = dominates(A, B)
% Row by row.
yes = all(A <= B, 2) & any(A < B, 2);
end

function [X, F] = least_crowded(X, F, most)
% Up to so many of the non-dominated rows, by falling crowding distance.
[F, rows] = unique(F, 'rows');
kept = arrayfun(@(i) ~any(dominates(F, F(i, :))), 1:size(F, 1));
F = F(kept, :);
X = X(rows(kept), :);
distance = zeros(size(F, 1), 1);
for m = 1:size(F, 2)
    [f, order] = sort(F(:, m));
    gaps = [f(2:end); inf] - [-inf; f(1:end - 1)];
    distance(order) = distance(order) + gaps / (f(end) - f(1));
end
[~, order] = sort(distance, 'descend');
order = order(1:min(most, end));
X = X(order, :);
F = F(order, :);
end
