"""Our `.m` files: those beside this one, and stand-ins for functions that published code calls."""

from functools import cache
from pathlib import Path

# These do nothing: they would draw, wait for a person, or override the seed.
_IGNORED = """
    addpoints animatedline annotation area axes axis bar bar3 barh box boxplot caxis cla clc clf
    clim close colorbar colormap comet contour contour3 contourf drawnow errorbar exportgraphics
    figure fill fplot gca gcf get getframe grid histogram hold image imagesc imshow keyboard legend
    line loglog mesh meshc msgbox nexttile patch pause pcolor pie plot plot3 polarplot print quiver
    rectangle rng saveas savefig scatter scatter3 semilogx semilogy set sgtitle shading shg stairs
    stem subplot surf surfc text tiledlayout title view waitbar xlabel xlim xline xticklabels
    xticks ylabel ylim yline yticklabels yticks yyaxis zlabel zlim chped_ignore"""
# From MATLAB's Deep Learning Toolbox, which Octave lacks. Any other of the same name goes first.
_TOOLBOX = {
    "tansig": "y = tanh(x);",
    "logsig": "y = 1 ./ (1 + exp(-x));",
    "normr": "x(all(x == 0, 2), :) = 1; y = x ./ sqrt(sum(x .^ 2, 2));",
    "normc": "x(:, all(x == 0, 1)) = 1; y = x ./ sqrt(sum(x .^ 2, 1));",
}


@cache
def support_files() -> dict[str, bytes]:
    files = {file.name: file.read_bytes() for file in Path(__file__).parent.glob("*.m")}
    for name in _IGNORED.split():
        value = "[0 1]" if name[1:] == "lim" else "[]"
        body = f"varargout = repmat({{{value}}}, 1, nargout);"
        files[f"ignored/{name}.m"] = function_file(f"varargout = {name}(varargin)", body)
    for name, body in _TOOLBOX.items():
        files[f"toolbox/{name}.m"] = function_file(f"y = {name}(x)", body)
    return files


def function_file(signature: str, body: str) -> bytes:
    return f"function {signature}\n{body}\nend\n".encode()
