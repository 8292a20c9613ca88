% slotloop: proved schedules and gains for control loops that share a lossy network.
%
% Problems
%   plant    - Describe one plant and its loop.
%   fit_loss - Fit a link model to a packet log.
%
% Verdicts
%   design   - Find a schedule, and the gains that are left out.
%   check    - Judge a given schedule.
%   verify   - Check a result's proof again.
%   sweep    - Give verdicts over ranges of settings.
%
% Results
%   margins  - Find the loss, gain and delay that each plant tolerates.
%   simulate - Compute second moments and step responses.
%   plot     - Draw the schedule and a simulation.
%   report   - Write one self-contained HTML page.
%   export   - Write the schedule and gains for deployment.
