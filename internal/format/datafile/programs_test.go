package datafile_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/series"
)

const (
	pullFile = "@ yaxis label \"Position (nm, deg)\"\n@ s0 legend \"1\"\n@ s1 legend \"2\"\n@ s2 legend \"3\"\n" +
		"0 1.5 2.97 171\n1 1.25 3.5 -178\n2 1.75 2.5 20\n"
	ramaFile = "@    title \"Ramachandran Plot\"\n@    xaxis  label \"Phi\"\n@    yaxis  label \"Psi\"\n@TYPE xy\n" +
		ramaRows
	ramaRows = "-60 140  ALA-2\n-70 150  GLY-3\n-61 141  ALA-2\n-72 149  GLY-3\n-65 139  ALA-2\n-71 155  GLY-3\n"
	twoSets  = "0 5\n1 3\n2 8\n&\n0 1\n1 9\n2 2\n&\n"
)

var xvgReadings = []reading{
	{name: "legends of sets", text: "@ s0 legend \"a\"\n@ s1 legend \"b\"\n" + twoSets,
		want: runs{{5, 1, 3, 9, 8, 2}}, names: "a|b", warns: quiet},
	{name: "one legend twice", text: "@ s0 legend \"a\"\n@ s1 legend \"a\"\n" + twoSets,
		want: runs{{5, 3, 8}, {1, 9, 2}}, names: "a"},
	{name: "legends of runs", text: "@ s0 legend \"run 1\"\n@ s1 legend \"run 2\"\n" + twoSets,
		want: runs{{5, 3, 8}, {1, 9, 2}}, warns: "as runs"},
	{name: "graphs, each split in runs", text: "@ with g0\n@ yaxis label \"vec 1\"\n" + twoSets +
		"@ with g1\n@ xaxis label \"Time (ns)\"\n@ yaxis label \"vec 2\"\n0 4\n1 7\n2 6\n&\n0 0\n1 4\n2 1\n&\n",
		want: runs{{5, 4, 3, 7, 8, 6}, {1, 0, 9, 4, 2, 1}}, names: "vec 1|vec 2", unit: "ns"},
	{name: "a Grace project", text: "@with g0\n@    s0 legend  \"a\"\n@    s1 legend  \"b\"\n" +
		"@target G0.S1\n@type xy\n0 5\n1 3\n&\n@target G0.S0\n@type xy\n0 1\n1 9\n&\n",
		want: runs{{5, 1, 3, 9}}, names: "b|a"},
	{name: "two files joined", text: "@ s0 legend \"a\"\n0 5\n1 3\n# again\n@ s0 legend \"b\"\n0 1\n1 9\n",
		want: runs{{5, 1, 3, 9}}, names: "a|b"},
	{name: "titles of graphs", text: "@ with g0\n@ title \"A\"\n@ yaxis label \"d\"\n0 5\n1 3\n&\n" +
		"@ with g1\n@ title \"B\"\n@ yaxis label \"d\"\n0 1\n1 9\n", want: runs{{5, 1, 3, 9}}, names: "A d|B d"},
	{name: "one file continued", text: "@ s0 legend \"a\"\n0 5\n1 3\n@ s0 legend \"a\"\n2 1\n3 9\n",
		want: runs{{5, 3, 1, 9}}},
	{name: "a component ends early", text: "@ s0 legend \"a\"\n@ s1 legend \"b\"\n0 5\n1 3\n2 8\n&\n0 1\n1 9\n",
		want: runs{{5, 1, 3, 9}}, warns: `"b"\) lacks 1`},
	{name: "components at other times", text: "@ s0 legend \"a\"\n@ s1 legend \"b\"\n0 5\n1 3\n&\n0 1\n2 9\n",
		refused: "line 7: .*not the same times"},
	{name: "error bars", text: "@ yaxis label \"d (nm)\"\n@TYPE xydydy\n0 5 0.3 0.1\n1 3 0.2 0.4\n2 8 0.7 0.2\n",
		want: runs{{5, 3, 8}}, names: "d", warns: "column 3 holds error bars"},
	{name: "error bars by choice", text: "@TYPE xydy\n0 5 0.3\n1 3 0.2\n", options: options{series.Columns("3")},
		want: runs{{0.3, 0.2}}},
	{name: "components with error bars",
		text: "@TYPE xydy\n@ s0 legend \"a\"\n@ s1 legend \"b\"\n0 5 0.1\n1 3 0.2\n&\n0 1 0.3\n1 9 0.4\n",
		want: runs{{5, 1, 3, 9}}, names: "a|b", warns: "error bars"},
	{name: "several angles", text: "@ yaxis label \"Angle (degrees)\"\n0 5 350\n1 -3 10\n",
		want:  runs{{5, 350, -3, 10}},
		warns: `give series\.PeriodicColumn\("1", -180, 180\), series\.PeriodicColumn\("2", 0, 360\)$`},
	{name: "one of two angles marked", text: "@ yaxis label \"Degrees\"\n0 5 35\n1 -3 10\n",
		options: options{series.PeriodicColumn("1", -180, 180)}, want: runs{{5, 35, -3, 10}},
		warns: `give series\.PeriodicColumn\("2", -180, 180\)$`},
	{name: "lengths and an angle", text: pullFile,
		want:  runs{{1.5, 2.97, 171, 1.25, 3.5, -178, 1.75, 2.5, 20}},
		warns: `give series\.PeriodicColumn\("3", -180, 180\)$`},
	{name: "degrees of temperature", text: "t,air (degrees C)\n0,5\n1,3\n", want: runs{{5, 3}}, warns: quiet},
	{name: "a stored name is a name", text: pullFile, options: options{series.Like(1, []series.Column{{Name: "2"}})},
		want: runs{{2.97, 3.5, 2.5}}, warns: quiet},
	{name: "stored names in another order", text: pullFile,
		options: options{series.Like(1, []series.Column{{Name: "2"}, {Name: "1"}})},
		want:    runs{{2.97, 1.5, 3.5, 1.25, 2.5, 1.75}}},
	{name: "a stored name is no place", text: "t a b\n0 5 1\n1 3 9\n",
		options: options{series.Like(1, []series.Column{{Name: "2"}})}, refused: "2 columns of data where 1"},
	{name: "a typed number is a place", text: pullFile, options: options{series.Columns("2")},
		want: runs{{1.5, 1.25, 1.75}}, warns: `called "2" is number 3`},
	{name: "rama", text: ramaFile + "-66 138  ALA-2\n", options: unitStep,
		want:  runs{{-60, 140, -70, 150, -61, 141, -72, 149, -65, 139, -71, 155}},
		names: "Phi ALA-2|Psi ALA-2|Phi GLY-3|Psi GLY-3", warns: "(?s)gmx rama.*half written"},
	{name: "rama, one residue, no labels", text: ramaRows,
		options: options{series.Step(1), series.Columns("gly-3")}, want: runs{{-70, 150, -72, 149, -71, 155}}},
	{name: "rama has no times", text: ramaFile, refused: "gmx rama.*series.Step", never: "TimeColumn|NoTime"},
}

func TestXVG(t *testing.T) { checkReadings(t, xvgReadings) }

// logRun is the output of one run, with rows parted by semicolons.
func logRun(header, rows string) string {
	return "run 100\nPer MPI rank memory allocation (min/avg/max) = 3.2 | 3.2 | 3.2 Mbytes\n" + header + "\n" +
		strings.ReplaceAll(rows, ";", "\n") + "\nLoop time of 1.5 on 1 procs for 100 steps with 500 atoms\n\n" +
		"Section |  min time  |  avg time\nPair    | 0.5 | 0.5\nHistogram: 1 0 0\n"
}

var (
	logStart = "LAMMPS (2 Aug 2023)\n  1 by 1 by 1 MPI processor grid\n  500 atoms\nprint \"\"\"\nhello\n\"\"\"\n" +
		"thermo_style custom step temp\n"
	firstRun = logStart + logRun("Step Temp", "0 5;10 3;20 8")
	blocks   = "0 2\n1 5\n2 1\n10 2\n1 3\n2 9\n20 2\n1 8\n2 2\n"
)

var lammpsReadings = []reading{
	{name: "runs continue", text: firstRun + logRun("Step Temp", "20 8;30 1;40 9"),
		want: runs{{5, 3, 8, 1, 9}}, step: 10, names: "Temp", warns: quiet},
	{name: "the step is reset", text: firstRun + logRun("Step Temp", "10 2;20 1;30 9"),
		want: runs{{5, 3, 8}, {2, 1, 9}}, warns: "do not continue"},
	{name: "a column is added", text: firstRun + logRun("Step Press Temp", "20 4 8;30 7 1;40 6 9"),
		want: runs{{5, 3, 8, 1, 9}}, warns: `"Press"\) is in only 1 of the 2 runs`},
	{name: "the added column is chosen", text: firstRun + logRun("Step Press Temp", "20 4 8;30 7 1;40 6 9"),
		options: options{series.Columns("Press")}, want: runs{{4, 7, 6}}, warns: "2 row.s. with missing"},
	{name: "a minimization", text: logStart + logRun("Step Temp", "0 0;10 0;17 0") + "Minimization stats:\n" +
		logRun("Step Temp", "17 4;20 5;30 3;40 8"), want: runs{{5, 3, 8}}, warns: "(?s)minimization.*between two"},
	{name: "another interval", text: firstRun + logRun("Step Temp", "20 8;22 1;24 9;26 2"),
		want: runs{{8, 1, 9, 2}}, step: 2, warns: "1 of the log's 2 runs left out, the first on line 11"},
	{name: "another timestep", text: firstRun + "timestep 2\n" + logRun("Step Temp", "20 8;30 1;40 9;50 2"),
		want: runs{{8, 1, 9, 2}}, warns: "another timestep"},
	{name: "the default timestep, stated", text: "units real\n" + firstRun + "timestep 1.0\n" + logRun("Step Temp",
		"20 8;30 1"),
		want: fourValues},
	{name: "runs end between rows", text: logStart + logRun("Step Temp", "0 5;10 3;20 8;25 7") +
		logRun("Step Temp", "25 7;30 1;40 9;50 2"), want: runs{{5, 3, 8, 1, 9, 2}}},
	{name: "a run of no steps", text: logStart + logRun("Step Temp", "0 5") + logRun("Step Temp", "0 5;10 3;20 8"),
		want: runs{{5, 3, 8}}},
	{name: "time, clocks and interruptions", text: logStart + logRun("Step Time CPU Temp",
		"0 0 0 5;WARNING: Bond 1 2 (a.cpp:9);100 0.5 1.3 3;SHAKE stats on step 100;1 0.97 1e-06 200;200 1 2.9 8"),
		want: runs{{5, 3, 8}}, step: 0.5, names: "Temp"},
	{name: "still running", text: firstRun + "Step Temp\n20 8\n30 1\n40 9.", want: runs{{5, 3, 8, 1}},
		warns: "half written"},
	{name: "style multi", text: logStart + "------------ Step 0 ----- CPU = 0 (sec) ---\nTotEng = 5 " +
		"KinEng = 1\nTemp = 4\n" +
		"------------ Step 50 ----- CPU = 1 (sec) ---\nTotEng = 3 KinEng = 9\nTemp = 7\nLoop time of 1 on 1 procs\n",
		want: runs{{5, 1, 4, 3, 9, 7}}, names: "TotEng|KinEng|Temp", step: 50},
	{name: "style yaml", text: logStart + logRun("---\nkeywords: ['Step', 'Temp', ]\ndata:",
		"  - [0, 5, ];  - [10, 3, ];..."),
		want: runs{{5, 3}}, names: "Temp", step: 10},
	{name: "no run", text: logStart, refused: "no thermodynamic output"},
	{name: "vector, other titles", text: "# mine\n# when size\n# bin rho\n" + blocks,
		want: runs{{5, 1, 3, 9, 8, 2}}, names: "rho[1]|rho[2]", step: 10, warns: quiet},
	{name: "vector, no titles, cut short", text: blocks + "30 2\n1 4\n", want: runs{{5, 1, 3, 9, 8, 2}},
		warns: "half written"},
	{name: "chunks", text: "# Timestep Number-of-chunks Total-count\n# Chunk Coord1 vx\n" +
		"100 2 50\n  1 0.25 5\n  2 0.75 1\n200 2 50\n  1 0.25 3\n  2 0.75 9\n",
		options: options{series.Columns("vx")}, want: runs{{5, 1, 3, 9}}, step: 100},
	{name: "blocks change size", text: blocks + "30 1\n1 4\n", refused: "line 10 does not begin a block of 2"},
	{name: "a plain table is no block", text: "0 3\n1 5\n2 4\n3 1\n", want: runs{{3, 5, 4, 1}}},
	{name: "dump", text: "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\n", refused: "LAMMPS dump"},
	{name: "dump with units", text: "\ufeffITEM: UNITS\nlj\nITEM: TIME\n0\n", refused: "LAMMPS dump"},
	{name: "dump xyz", text: "1\nAtoms. Timestep: 0\n1 0 0 0\n", refused: "LAMMPS dump"},
	{name: "dump binary", text: "\xf8\xff\xff\xff\xff\xff\xff\xffDUMPATOM\x01\x00", refused: "LAMMPS dump"},
	{name: "other xyz", text: "1\nwater\nO 0.1 0.2 0.3\n1\nwater\nO 0.2 0.2 0.3\n", refused: "frames of atoms"},
}

func TestLAMMPS(t *testing.T) {
	checkReadings(t, lammpsReadings)

	var long strings.Builder
	for block := range 2 {
		fmt.Fprintln(&long, 100*block, 2100)
		for row := range 2100 {
			fmt.Fprintln(&long, row+1, wobble(2100*block+row))
		}
	}
	t.Run("long blocks, no titles", reading{text: long.String(), want: runs{wobbles(0, 4200)}, step: 100}.check)
}

const (
	plumedHeader = "#! FIELDS time a b\n"
	plumedStart  = plumedHeader + " 0 5.00 1.00\n 1 3.00 9.00\n 2 8.00 2.00\n"
	plumedAgain  = " 3 4.00 7.00\n"
)

var plumedRows = runs{{5, 1, 3, 9, 8, 2, 4, 7}}

var programReadings = []reading{
	{name: "PLUMED, header on the cut line", text: plumedStart + " 3 6.0" + plumedHeader + plumedAgain,
		want: plumedRows, warns: "cut short.*line 5"},
	{name: "PLUMED, short line", text: plumedStart + " 3 6.0\n" + plumedHeader + plumedAgain,
		want: plumedRows, warns: "cut short.*line 5"},
	{name: "PLUMED, short number", text: plumedStart + " 3 6.00 1.\n" + plumedHeader + " 4 4.00 7.00\n",
		want: runs{{5, 1, 3, 9, 8, 2}, {4, 7}}, warns: "line 5 .*half written"},
	{name: "PLUMED, row on the cut line", text: plumedStart + " 3 6.0 2 8.00 2.00\n" + plumedAgain,
		want: plumedRows, warns: "cut short"},
	{name: "PLUMED, other fields", text: plumedStart + "#! FIELDS time b a\n" + plumedAgain,
		refused: "line 5 names other"},
	{name: "Colvars", text: "# step  d  r  q\n0 5 ( 1 , 2 , 3 ) ( 0.5 , -0.5 )\n# step  d  r  q\n10 3 ( " +
		"6 , 4 , 9 ) ( 1e-1 , 7 )\n",
		want: runs{{5, 1, 2, 3, 0.5, -0.5, 3, 6, 4, 9, 0.1, 7}}, names: "d|r[1]|r[2]|r[3]|q[1]|q[2]", step: 10,
		warns: quiet},
	{name: "Colvars, a vector by name, cut short", text: "# step d r\n0 5 ( 1 , 2 )\n10 3 ( 6 , 4 )\n20 8 ( 7 ,",
		options: options{series.Columns("r")}, want: runs{{1, 2, 6, 4}}, warns: "half written"},
	{name: "Colvars, other variables", text: "# step       d\n0 5\n10 3\n# step       e\n20 8\n",
		refused: "line 4 names other"},
	{name: "i-PI", text: "# column   1     --> step : The step.\n# column   2     --> time{picosecond} : The time.\n" +
		"# cols.    3-4   --> dipole{debye} : A vector.\n# column   5     --> kinetic_cv(H) : Energy.\n" +
		"0 0 5 1 4\n10 0.5 3 9 7\n20 1 8 2 6\n",
		want: runs{{5, 1, 4, 3, 9, 7, 8, 2, 6}}, names: "dipole[1]|dipole[2]|kinetic_cv(H)", step: 0.5,
		unit: "picosecond"},
	{name: "numbered comments", text: "# 1: time in ps\n# 2: end distance (nm)\n0 5\n2 3\n", want: runs{{5, 3}},
		names: "end distance (nm)", step: 2},
	{name: "OpenMM", text: "#\"Progress (%)\",\"Step\",\"Temperature (K)\",\"Speed (ns/day)\",\"Elapsed " +
		"Time (s)\",\"Time Remaining\"\n" +
		"1.0%,100,5,0,0.01,--\n2.0%,200,3,48,1.7,1:00:00:03\n3.0%,300,8,47,3.6,23:59:58\n4.0%,400,1,49,5.1,59:03\n",
		want: runs{{5, 3, 8, 1}}, step: 100},
	{name: "OpenMM, saved again", text: `"#""Step""",Volume,Time Remaining` + "\n100,5,--\n200,3,0:55\n300,8,0:51\n",
		want: runs{{5, 3, 8}}, step: 100},
	{name: "two gauges", text: "# notes\nagency_cd\tsite_no\tdatetime\t11_00060\n5s\t15s\t20d\t14n\n" +
		"A\t01\t2021-01-04\t5\nA\t01\t2021-01-05\t3\nA\t01\t2021-01-06\t8\n# notes\n" +
		"agency_cd\tsite_no\tdatetime\t22_00060\n5s\t15s\t20d\t14n\nA\t02\t2021-01-05\t1\nA\t02\t2021-01-06\t9\n",
		want: runs{{5, 3, 8}, {1, 9}}, names: "11_00060", never: "skipped"},
}

func TestOtherPrograms(t *testing.T) { checkReadings(t, programReadings) }

func TestRamaGivesAnglesAndAsksForTheStep(t *testing.T) {
	s, err := series.Read(strings.NewReader(ramaFile), series.Step(2))
	require.NoError(t, err)
	assert.Equal(t, series.Column{Name: "Psi GLY-3", Kind: series.Angle, Low: -180, High: 180}, s.Columns()[3])
	_, err = series.Read(strings.NewReader(ramaFile))
	assert.ErrorIs(t, err, series.ErrNoStep)
}

func TestPLUMEDKeepsItsBoundsAcrossACutLine(t *testing.T) {
	const header = plumedHeader + "#! SET min_a -pi\n#! SET max_a pi\n"
	s, err := series.Read(strings.NewReader(header + "0 1 2\n1 -2 3\n2 0." + header + "2 3 1\n"))
	require.NoError(t, err)
	assert.Equal(t, series.Column{Name: "a", Kind: series.Angle, Low: -math.Pi, High: math.Pi}, s.Columns()[0])
}
