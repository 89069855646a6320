"""A MATPOWER case, and code that may follow its tables."""

CASE = """function mpc = three
% mpc.gen = [1 2 3];
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  90.5 0 0 0;
    2 1  59.5 0 0 0;  % a comment
    3 4 500   0 0 0;
];
mpc.gen = [
    1 0 0 0 0 1 100 1 120 10;
    1 0 0 0 0 1 100 0 999  0;
    2 0 0 0 0 1 100 1 ...
      100 20;
    3 0 0 0 0 1 100 1 999  0;
];
mpc.branch = [1 2 0.01 0.1];
mpc.gencost = [
    2 1500 0 3 0.05 12 100 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
    1 0 0 3 20 300 60 700 100 1900;
    2 0 0 2 1 0 0 0 0 0;
];
mpc.gen_name = {'North'; 'Off'; 'O''Neil 5%'; 'Island'};
"""

# Code, and the demand that it leaves.
SCALINGS = {
    "mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1e3;": 0.15,
    "mpc.bus(:,3:4)=1e-3*mpc.bus(:,[3,4]);": 0.15,
    "mpc.bus(:, 3) = mpc.bus(:, 3) .* mpc.baseMVA / 10^2 * 2;": 300,
    "mpc.bus(:, 3) = -(mpc.bus(:, 3)./-2);": 75,
    "mpc.bus(:, 3) *= 1 + 1;": 300,
    "mpc.bus(:, end-3) = mpc.bus(:, 3) * 2, mpc.bus(:, 3) = mpc.bus(:, 3) * 3": 900,
    "f = 4; f = sqrt(f); mpc.bus(:, 3) = mpc.bus(:, 3) * f; f = 9;": 300,
    "[~, ~, ~, ~, I, T, ...\n P] = idx_bus;\nmpc.bus(:, P) = mpc.bus(:, P) * 0.85;": 127.5,
    "define_constants; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;": 0.15,
    "%{\nmpc.bus(:, 3) = mpc.bus(:, 3) * 2;\n%}": 150,
    "a = 2 '; mpc.bus(:, 3) = mpc.bus(:, 3) * a; a = a ';": 300,
}
HARMLESS = [
    "mpc.bus_name = {'East', 'West; %'}';",
    "mpc.bus_name = cellstr(num2str((1:3)'));",
    "mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / (mpc.bus(1, 6)^2 + 1);",
    "mpc.branch = [mpc.branch; 2 3 0.01 0.1]; mpc.branch(1, :) = [];",
    "mpc.bus(:, 4) = mpc.bus(:, 3) * tan(acos(0.9));",
    "mpc.gen(mpc.gen(:, 1) == 1, [2 3]) = 5; mpc.gen(:, 18) = 1;",
    "mpc.gencost(:, 2) = 0;",
    "for k = 1:3\n if k > 1 mpc.bus(k, 4) = k; else, disp('a'); end\nend",
    "[rows, columns] = size(mpc.bus); fprintf('%d buses\\n', rows);",
    "old = mpc; old.bus(:, 3) = 0; clear old",
]
# The last line of each could change what is read.
REFUSED = [
    "mpc.bus(:, 3) = mpc.bus(:, 3) + 1;",
    "mpc.bus(:, 3) += 1;",
    "mpc.bus(:, 5) = mpc.bus(:, 3) * 2;",
    "mpc.bus(:, [3 4]) = mpc.bus(:, [4 3]);",
    "mpc.bus(2, 3) = mpc.bus(2, 3) * 2;",
    "mpc.bus(:, 3) = mpc.bus(:, 3) .^ 2;",
    "mpc.bus(:, 3) = 2 ./ mpc.bus(:, 3);",
    "mpc.bus(:, 3) = mpc.bus(:, 3) * numel(mpc.bus);",
    "mpc.bus(7) = 1;",
    "mpc.bus(:, 4) = [];",
    "mpc.bus(:, [true true true]) = 1;",
    "mpc.gen(2, 8) = 1;",
    "mpc.gen(end + 1, :) = mpc.gen(1, :);",
    "mpc.gencost(:, 4) = 2;",
    "mpc.('bus')(1, 3) = 1;",
    "mpc(1).bus(1, 3) = 1;",
    "mpc = setfield(mpc, 'bus', 2 * mpc.bus);",
    "[mpc.bus, a] = deal(2 * mpc.bus, 1);",
    "a = evalc('mpc.bus(1, 3) = 1');",
    "a = mpc.bus(1, 3) = 1;",
    "if rand < 2, mpc.bus(:, 3) = mpc.bus(:, 3) * 2; end",
    "if 0, else mpc.bus(:, 3) = mpc.bus(:, 3) * 2; end",
    "c = 4;\nfor k = 1:2, mpc.bus(:, c) = 1; c = 3; end",
    "c = 4;\nfor c = 3:3, end, mpc.bus(:, c) = 1;",
    "f = 1;\nif pi, f = 2; end, mpc.bus(:, 3) = mpc.bus(:, 3) * f;",
    "if pi return; end",
    "bus(:, 3) = bus(:, 3) / 1e3;",
    "in MW: mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;",
    "my_changes",
    "load other.mat",
    "clear all",
    "return\nmpc.bus(:, 3) = mpc.bus(:, 3) * 2;",
]
