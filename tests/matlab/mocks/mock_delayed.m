classdef mock_delayed
    % Stands in for MATLAB's system objects with delays, which Octave's lack. It wraps one of those.
    properties
        system
        Ts
        InputDelay = 0
        OutputDelay = 0
        IODelay = 0
        InternalDelay = []
    end
    methods
        function self = mock_delayed(system, varargin)
            self.system = system;
            self.Ts = get(system, 'tsam');
            for index = 1:2:numel(varargin)
                self.(varargin{index}) = varargin{index + 1};
            end
        end

        function answer = isa(self, name)
            answer = isa(self.system, name);
        end

        function seconds = totaldelay(self)
            seconds = zeros(size(self.system)) + self.InputDelay(:)' + self.OutputDelay(:) + self.IODelay;
        end

        function answer = hasdelay(self)
            answer = any(any(totaldelay(self))) || any(self.InternalDelay);
        end

        function varargout = ssdata(self)
            [varargout{1:nargout}] = ssdata(self.system);
        end

        function varargout = tfdata(self)
            [varargout{1:nargout}] = tfdata(self.system);
        end
    end
end
