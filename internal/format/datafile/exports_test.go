package datafile_test

import (
	"fmt"
	"strings"
	"testing"
)

// yearsOf writes a CSV row for each year from first on, after the cells that lead gives for it.
func yearsOf(first int, values []float64, lead func(row int) string) (text string) {
	for row := range len(values) / 12 {
		text += fmt.Sprint(lead(row), first+row)
		for _, v := range values[12*row:][:12] {
			text += fmt.Sprint(",", v)
		}
		text += "\n"
	}
	return text
}

func always(text string) func(int) string { return func(int) string { return text } }

func numbered(format string) func(int) string {
	return func(row int) string { return fmt.Sprintf(format, row+1) }
}

var (
	csvMonths  = strings.ReplaceAll(monthHeader, " ", ",") + "\n"
	otherYears = wobbles(40, 76)
)

var stationReadings = []reading{
	{
		name: "stations whose years follow on",
		text: "Station," + csvMonths + yearsOf(1950, threeYears, always("A,")) +
			yearsOf(1953, otherYears, always("B,")),
		want: runs{threeYears, otherYears}, step: 1, unit: "months", warns: "tell 2 series apart",
	},
	{
		name: "stations whose years overlap, after an index",
		text: ",Station," + csvMonths + yearsOf(1950, threeYears, numbered("%d,A,")) +
			yearsOf(1949, otherYears, numbered("1%d,B,")),
		want: runs{threeYears, otherYears}, warns: "tell 2 series apart",
	},
	{
		name: "pandas' index", text: "," + csvMonths + yearsOf(1950, threeYears, numbered("%d,")),
		want: runs{threeYears}, unit: "months", warns: quiet,
	},
	{
		name: "R's row names", text: `"",` + csvMonths + yearsOf(1950, threeYears, numbered(`"%d",`)),
		want: runs{threeYears}, unit: "months", warns: quiet,
	},
	{
		name: "a named counter", text: "No," + csvMonths + yearsOf(1950, threeYears, numbered("%d,")),
		want: runs{threeYears}, unit: "months", warns: quiet,
	},
	{
		name: "a second table that begins earlier",
		text: csvMonths + yearsOf(1950, threeYears, always("")) + csvMonths + yearsOf(1948, otherYears, always("")),
		want: runs{threeYears}, warns: "line 6 begins a second table",
	},
	{
		name: "a second table that ends later",
		text: csvMonths + yearsOf(1950, threeYears, always("")) + yearsOf(1951, otherYears, always("")),
		want: runs{threeYears}, warns: "line 5 begins a second table",
	},
	{
		name: "a second page",
		text: csvMonths + yearsOf(1950, threeYears, always("")) + csvMonths +
			yearsOf(1953, wobbles(36, 60), always("")),
		want: runs{wobbles(0, 60)}, warns: quiet,
	},
	{
		name: "running seasons", text: "Year DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ\n" + plainGrid,
		want: runs{threeYears}, unit: "months", warns: quiet,
	},
	{
		name: "initials", text: "Year J F M A M J J A S O N D\n" + plainGrid,
		want: runs{threeYears}, unit: "months", warns: quiet,
	},
	{
		name: "M for the months to come",
		text: csvMonths + yearsOf(1950, threeYears, always("")) + "1953,1.5,2.5" + strings.Repeat(",M", 10) + "\n",
		want: runs{append(wobbles(0, 36), 1.5, 2.5)}, warns: quiet,
	},
	{
		name:    "a last year full of an unknown code",
		text:    csvMonths + yearsOf(1950, threeYears, always("")) + "1953,1.5,2.5" + strings.Repeat(",ice", 10) + "\n",
		refused: "line 5 does not hold a value for each month",
	},
}

func TestStationsAndTablesOfAGrid(t *testing.T) { checkReadings(t, stationReadings) }

// twoChains writes gmx rama's rows for a helix and a sheet of one residue each, and returns their angles.
func twoChains() (text string, angles []float64) {
	text = "@ title \"Ramachandran Plot\"\n"
	for i := range 30 {
		frame := []float64{wobble(i) - 60, wobble(i+30) - 45, wobble(i+7) - 120, wobble(i+50) + 130}
		text += fmt.Sprintf("%g %g ALA-2\n%g %g ALA-2\n", frame[0], frame[1], frame[2], frame[3])
		angles = append(angles, frame...)
	}
	return text, angles
}

func TestRamaTellsLikeChainsApart(t *testing.T) {
	text, angles := twoChains()
	reading{
		text: text, options: unitStep, want: runs{angles}, names: "Phi ALA-2|Psi ALA-2|Phi ALA-2.2|Psi ALA-2.2",
	}.check(t)
}

const timedRun = "Per MPI rank memory allocation\nTime Temp\n%s\nLoop time of 1 on 1 procs\n"

var exportReadings = []reading{
	{
		name: "two values with error bars",
		text: "@TYPE xydy\n@ s0 legend \"A\"\n@ s1 legend \"B\"\n0 1.5 0.1 7 0.3\n1 0.5 0.2 9 0.1\n2 3.5 0.1 4 0.2\n",
		want: runs{{1.5, 7, 0.5, 9, 3.5, 4}}, names: "A|B", warns: "column 5 holds error bars",
	},
	{
		name: "a buoy",
		text: "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n" +
			"2022 01 05 23 40 200 5.5\n2022 01 05 23 50 170 7.1\n2022 01 06 00 00 215 6.2\n",
		want: runs{{200, 5.5, 170, 7.1, 215, 6.2}}, names: "WDIR|WSPD", step: 600,
	},
	{
		name: "prices with a packed date and time",
		text: stamped("<DATE>,<TIME>,<CLOSE>", "20220105,234500", "20220105,235000", "20220105,235500",
			"20220106,000000", "20220106,000500", "20220106,001000"),
		want: runs{wobbles(0, 6)}, step: 300,
	},
	{
		name: "seconds since 1970 that spell hours of 1701",
		text: stamped("timestamp,x", "1701010100", "1701010101", "1701010102", "1701010103"),
		want: runs{wobbles(0, 4)}, step: 1,
	},
	{
		name: "an autumn night sorted by local time",
		text: stamped("time,x", "2022-11-06 00:00", "2022-11-06 00:30", "2022-11-06 01:00", "2022-11-06 01:00",
			"2022-11-06 01:30", "2022-11-06 01:30", "2022-11-06 02:00", "2022-11-06 02:30", "2022-11-06 03:00"),
		want: runs{{wobble(0), wobble(1), wobble(2), wobble(4), wobble(3), wobble(5), wobble(6), wobble(7), wobble(8)}},
		step: 1800, warns: "first row of each pair", never: "restart",
	},
	{
		name: "LAMMPS runs that print only the time",
		text: fmt.Sprintf(timedRun, "0 3.5\n0.5 1.5\n1 2.25") + fmt.Sprintf(timedRun, "1 2.25\n1.5 7\n2 4"),
		want: runs{{3.5, 1.5, 2.25, 7, 4}}, step: 0.5, warns: quiet,
	},
}

func TestExportsOfPrograms(t *testing.T) { checkReadings(t, exportReadings) }
