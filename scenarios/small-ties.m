function mpc = small_ties
% The made-up feeder of small.m with two open ties, from bus 5 to bus 7 and from bus 7 to bus 9.
%
%   1 - 2 - 3 - 4 - 5
%       |   |
%       8   6 - 7
%       |
%       9
mpc.version = '2';
mpc.baseMVA = 1;
%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	4.16	1	1.05	0.95;
	2	1	0.12	0.05	0	0	1	1	0	4.16	1	1.05	0.95;
	3	1	0	0	0	0	1	1	0	4.16	1	1.05	0.95;
	4	1	0.15	0.07	0	0	1	1	0	4.16	1	1.05	0.95;
	5	1	0.10	0.04	0	0.05	1	1	0	4.16	1	1.05	0.95;
	6	1	0.13	0.06	0	0	1	1	0	4.16	1	1.05	0.95;
	7	1	0.09	0.03	0	0	1	1	0	4.16	1	1.05	0.95;
	8	1	0.14	0.06	0	0	1	1	0	4.16	1	1.05	0.95;
	9	1	0.11	0.05	0	0	1	1	0	4.16	1	1.05	0.95;
];
%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	10	-10	1.02	1	1	10	-10;
];
%	from	to	r	x	b	rateA	rateB	rateC	ratio	angle	status
mpc.branch = [
	1	2	0.008	0.016	0	0	0	0	0	0	1;
	2	3	0.010	0.018	0	0	0	0	0	0	1;
	3	4	0.012	0.015	0	0	0	0	0	0	1;
	4	5	0.015	0.015	0	0	0	0	0	0	1;
	3	6	0.011	0.014	0	0	0	0	0	0	1;
	6	7	0.016	0.016	0	0	0	0	0	0	1;
	2	8	0.013	0.017	0	0	0	0	0	0	1;
	8	9	0.014	0.014	0	0	0	0	0	0	1;
	5	7	0.020	0.020	0	0	0	0	0	0	0;
	7	9	0.018	0.020	0	0	0	0	0	0	0;
];
