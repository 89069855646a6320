function [best_cost, best_position, curve] = Jaya(N, T, lb, ub, dim, fobj, pull)
% Rao's Jaya algorithm, in the form that most published code has.
if nargin < 7
    pull = 1;
end
X = initialization(N, dim, lb, ub);
costs = zeros(N, 1);
for i = 1:N
    [costs(i), X(i, :)] = fobj(X(i, :));  % the second output is the repaired position
end
curve = zeros(1, T);
for t = 1:T
    for i = 1:N
        [~, best] = min(costs);
        [~, worst] = max(costs);
        x = X(i, :);
        x = x + pull * rand(1, dim) .* (X(best, :) - x) - rand(1, dim) .* (X(worst, :) - x);
        [cost, x] = fobj(min(max(x, lb), ub));
        if cost < costs(i)
            costs(i) = cost;
            X(i, :) = x;
        end
    end
    curve(t) = min(costs);
end
[best_cost, best] = min(costs);
best_position = X(best, :);
end
