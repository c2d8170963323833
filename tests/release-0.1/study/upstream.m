function mpc = upstream
% A made-up triangle: cheap power at bus 1, dear power at bus 2, and a town at bus 3.
mpc.version = '2';
mpc.baseMVA = 100;
%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	138	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	138	1	1.1	0.9;
	3	1	120	0	0	0	1	1	0	138	1	1.1	0.9;
];
%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	0	0	1	100	1	200	0;
	2	0	0	0	0	1	100	1	200	0;
];
%	from	to	r	x	b	rateA	rateB	rateC	ratio	angle	status
mpc.branch = [
	1	2	0	0.1	0	150	0	0	0	0	1;
	1	3	0	0.1	0	110	0	0	0	0	1;
	2	3	0	0.1	0	150	0	0	0	0	1;
];
%	model	startup	shutdown	n	c1	c0
mpc.gencost = [
	2	0	0	2	40	0;
	2	0	0	2	65	0;
];
