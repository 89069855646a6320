classdef chped_stream
    % In place of RandStream. Every stream draws from the generator that has the run's seed.
    properties
        Type = 'mt19937ar';
        Seed = 0;
        State = 0;
        Substream = 1;
    end
    methods
        function stream = chped_stream(varargin)
        end
        function reset(varargin)
        end
        function x = rand(~, varargin)
            x = rand(varargin{:});
        end
        function x = randn(~, varargin)
            x = randn(varargin{:});
        end
        function x = randi(~, varargin)
            x = randi(varargin{:});
        end
        function x = randperm(~, varargin)
            x = randperm(varargin{:});
        end
        function x = randsample(~, varargin)
            x = randsample(varargin{:});
        end
    end
    methods (Static)
        function varargout = create(varargin)
            varargout = cell(1, max(1, nargout));
            varargout(:) = {chped_stream()};
        end
        function stream = getGlobalStream()
            stream = chped_stream();
        end
        function previous = setGlobalStream(~)
            previous = chped_stream();
        end
        function stream = getDefaultStream()
            stream = chped_stream();
        end
        function previous = setDefaultStream(~)
            previous = chped_stream();
        end
    end
end
