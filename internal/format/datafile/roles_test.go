package datafile_test

import (
	"testing"

	"github.com/langevin/langevin/series"
)

const (
	trackMateHeader = "LABEL,ID,TRACK_ID,POSITION_X,POSITION_T,FRAME\nLabel,Spot ID,Track ID,X,T,Frame\n" +
		"Label,Spot ID,Track ID,X,T,Frame\n,,,(micron),(sec),\n"
	spots = "ID7,7,0,8,1.0,2\nID3,3,0,5,0.0,0\nID9,9,1,2,2.0,4\nID4,4,0,3,0.5,1\nID1,1,1,1,1.0,2\nID2,2,1,9,1.5,3\n"
)

var twoTracks = runs{{5, 3, 8}, {1, 9, 2}}

var trackReadings = []reading{
	{name: "TrackMate", text: trackMateHeader + spots, want: twoTracks, names: "POSITION_X", step: 0.5, unit: "sec",
		warns: "sorted"},
	{name: "by the short names", text: trackMateHeader + spots,
		options: options{series.Columns("X"), series.IDColumn("Track ID")},
		want:    twoTracks, never: "skipped"},
	{name: "under a title", text: "Spots\n" + trackMateHeader + spots, want: twoTracks, names: "POSITION_X",
		unit: "sec"},
	{name: "spots in no track", text: trackMateHeader + "ID8,8,,6,0.0,0\n" + spots + "ID5,5,None,4,0.0,0\n",
		want: twoTracks, warns: "2 row.s. with no label"},
	{name: "a track splits", text: trackMateHeader + spots + "ID5,5,0,4,1.0,2\nID6,6,0,6,0.5,1\n",
		want: runs{{5}, {1, 9, 2}}, warns: "1 track.s. .*splits"},
	{name: "frames only", text: "x,frame,particle\n8,2,0\n2,2,1\n5,0,0\n9,1,1\n3,1,0\n1,0,1\n", want: twoTracks,
		step: 1},
	{name: "a capital T", text: "Track ID,X,T\n0,8,1\n1,2,1\n0,5,0\n1,1,0\n0,3,0.5\n1,9,0.5\n", want: twoTracks,
		step: 0.5},
	{name: "one track backwards", text: "Track n°,Slice n°,x\n1,3,8\n1,2,3\n1,1,5\n2,1,1\n2,2,9\n2,3,2\n",
		want: twoTracks},
	{name: "no label", text: "t,x\n2,8\n0,5\n3,1\n1,3\n", want: runs{{5, 3, 8, 1}}, warns: "sorted"},
	{name: "two rows swapped", text: "t,x\n0,5\n2,8\n1,3\n3,1\n4,9\n", want: runs{{5, 3, 8, 1, 9}}, never: "restart"},
	{name: "a day of the year wraps", text: "day,x\n363,5\n364,3\n365,8\n1,1\n2,9\n3,2\n", want: twoTracks},
	{name: "a restart within a track", text: "id,t,x\n1,0,5\n1,1,7\n1,2,7\n1,1,3\n1,2,8\n2,0,1\n2,1,9\n2,2,2\n",
		want: twoTracks, warns: "restart"},
	{name: "particles within runs", text: "run,particle,t,x\n1,1,0,5\n1,2,0,1\n1,1,1,3\n1,2,1,9\n" +
		"2,1,0,4\n2,2,0,6\n2,1,1,7\n2,2,1,0\n",
		want: runs{{5, 3}, {1, 9}, {4, 7}, {6, 0}}},
	{name: "an unknown label", text: "t,bug,x\n0,a,5\n0,b,1\n1,a,3\n1,b,9\n2,a,8\n2,b,2\n3,a,7\n3,b,4\n",
		refused: `series\.IDColumn\("bug"\)`, never: "series.NoTime"},
	{name: "frames and no label", text: "frame,x\n0,5\n0,1\n1,3\n1,9\n2,8\n2,2\n3,7\n3,4\n", options: unitStep,
		refused: "keep repeating", never: "series.NoTime"},
	{name: "labels at the top only", text: "run,t,x\n1,0,5\n,1,3\n2,0,1\n,1,9\n",
		options: options{series.IDColumn("run")},
		refused: "fill it in", never: "series.NoID"},
	{name: "a site that hops is a signal", text: "t,site\n0,1\n1,2\n2,1\n3,1\n", want: runs{{1, 2, 1, 1}}},
}

func TestTracks(t *testing.T) { checkReadings(t, trackReadings) }

var fourValues = runs{{5, 3, 8, 1}}

var roleReadings = []reading{
	{name: "a shuffled index", text: ",x\n7,5\n2,3\n9,8\n4,1\n", options: unitStep, want: fourValues,
		warns: "numbers the rows"},
	{name: "an index saved twice", text: ",Unnamed: 0,t,x\n0,3,0,5\n1,4,1,3\n2,9,2,8\n3,20,3,1\n", want: fourValues},
	{name: "an index of tracks in turn", text: ",particle,x\n0,1,5\n1,2,1\n2,1,3\n3,2,9\n4,1,8\n5,2,2\n",
		refused: "series.Step"},
	{name: "an index without a time", text: ",x\n0,5\n1,3\n2,8\n3,1\n",
		options: options{series.NoTime(), series.Step(1)},
		want:    fourValues},
	{name: "an index by choice", text: ",x\n0,5\n1,3\n2,8\n", options: options{series.Columns("1"), series.Step(1)},
		want: runs{{0, 1, 2}}},
	{name: "R's write.csv", text: "\"\",\"t\",\"x\"\n\"4\",0,5\n\"9\",1,3\n\"2\",2,8\n\"7\",3,1\n", want: fourValues},
	{name: "R's write.table", text: "\"t\" \"x\"\n\"1\" 0 5\n\"2\" 0.5 3\n\"3\" 1 8\n\"4\" 1.5 1\n",
		want: fourValues, names: "x", step: 0.5},
	{name: "R's, unquoted", text: "time speed\n1 0 5\n2 0.5 3\n3 1 8\n4 1.5 1\n", want: fourValues, names: "speed",
		step: 0.5},
	{name: "a title is no header", text: "My data\n0 5 1\n1 3 9\n2 8 2\n", want: runs{{5, 1, 3, 9, 8, 2}}, step: 1},
	{name: "years of seasons", text: "SEAS YR ANOM\nNDJ 1950 5\nDJF 1951 3\nJFM 1951 8\nFMA 1951 1\n",
		options: unitStep,
		want:    fourValues},
	{name: "bare years", text: "1950 5\n1950 3\n1951 8\n1951 1\n", options: unitStep, want: fourValues},
	{name: "years in no order", text: "x,Year\n8,2002\n5,2000\n1,2003\n3,2001\n", want: fourValues, step: 1},
	{name: "a decimal date", text: "year,month,decimal date,co2\n1958,11,1958.874,5\n1958,12,1958.9562,3\n" +
		"1959,1,1959.0411,8\n1959,2,1959.126,1\n", want: fourValues, unit: "months"},
	{name: "stress is no year", text: "t,yy\n0,5.5\n1,3\n", want: runs{{5.5, 3}}},
	{name: "a low is no minute", text: "date,min,mm\n2020-01-01,5,1\n2020-01-02,3,9\n2020-01-03,8,2\n",
		want: runs{{5, 1, 3, 9, 8, 2}}},
	{name: "a countdown", text: "Time Left,x\n0:55,5\n0:54,3\n0:53,8\n0:52,1\n", refused: "series.Step"},
	{name: "a countdown in seconds", text: "Time Remaining (s),x\n4,5\n3,3\n2,8\n1,1\n", options: unitStep,
		want: fourValues},
	{name: "a name too few", text: "step,x\n0,5,1\n10,3,9\n20,8,2\n", want: runs{{5, 1, 3, 9, 8, 2}}, names: "x1|x2",
		warns: "skipped"},
	{name: "a lap is no time", text: "step,lap,x\n0,1:10,5\n2,1:07,3\n4,1:12,8\n6,1:03,1\n", want: fourValues, step: 2},
	{name: "a sparse column", text: "t,flow,old gauge,level\n0,5,1,1\n1,3,,9\n2,8,,2\n3,1,2,7\n",
		want: runs{{5, 1, 1}, {1, 2, 7}}, warns: `"old gauge"\) lacks 2: .*series\.Columns\("flow", "level"\)`},
	{name: "sparse columns leave nothing", text: "t,flow,a,b\n0,5,1,\n1,3,,9\n",
		refused: `"a".*"b".*series\.Columns\("flow"\)`},
	{name: "all columns lack alike", text: "t,a,b\n0,5,1\n1,,\n2,8,2\n", want: runs{{5, 1}, {8, 2}},
		never: "series.Columns"},
	{name: "only text", text: "t,x\n0,5 kg\n1,3 kg\n", refused: `"5 kg"`, never: "series.NoTime"},
	{name: "a ragged line", text: "0 5\n1 3\n2 8 7\n3 1\n", refused: "line 3", never: "series.Delimiter"},
}

func TestRoles(t *testing.T) { checkReadings(t, roleReadings) }

const prices = "2024-01-08,5,1\n2024-01-09,3,9\n"

var headerReadings = []reading{
	{name: "one ticker", text: "Price,Close,High\nTicker,A,A\nDate,,\n" + prices, want: runs{{5, 1, 3, 9}},
		names: "Close|High", warns: quiet},
	{name: "the dates last", text: "Close,High,Price\nA,A,Ticker\n,,Date\n5,1,2024-01-08\n3,9,2024-01-09\n",
		want: runs{{5, 1, 3, 9}}, names: "Close|High"},
	{name: "ticker first", text: "Ticker,A,A\nPrice,Close,High\nDate,,\n" + prices, want: runs{{5, 1, 3, 9}},
		names: "Close|High"},
	{name: "two tickers", text: "Price,Close,Close,High,High\nTicker,A,B,A,B\nDate,,,,\n" +
		"2024-01-08,5,1,6,2\n2024-01-09,3,9,4,9\n",
		options: options{series.Columns("Close", "High B")}, want: runs{{5, 1, 2, 3, 9, 9}},
		names: "Close A|Close B|High B"},
	{name: "body parts", text: "scorer,net,net,net,net\nbodyparts,nose,nose,tail,tail\ncoords,x,y,x,y\n" +
		"0,5,1,4,6\n1,3,9,7,0\n2,8,2,5,1\n", options: unitStep,
		want: runs{{5, 1, 4, 6, 3, 9, 7, 0, 8, 2, 5, 1}}, names: "nose x|nose y|tail x|tail y"},
	{name: "merged cells", text: ",left,,right,\ntime,x,y,x,y\n0,5,1,4,6\n1,3,9,7,0\n",
		want: runs{{5, 1, 4, 6, 3, 9, 7, 0}}, names: "left x|left y|right x|right y"},
	{name: "settings above", text: "Device,Scope\nOperator,Lab\ntime,x\n0,5\n1,3\n", want: runs{{5, 3}}, names: "x"},
	{name: "# in names", text: "time;Probe # 1;Probe # 2\n0;5;1\n1;3;9\n", want: runs{{5, 1, 3, 9}},
		names: "Probe # 1|Probe # 2"},
	{name: "# in cells", text: "t,note,x\n0,run # 2,5\n1,5 # 2,3\n2,#4,8\n3,ok,1\n", want: fourValues},
	{name: "# in labels", text: "t\tid\tx\n0\tcell # 1\t5\n0\tcell # 2\t1\n1\tcell # 1\t3\n1\tcell # 2\t9\n",
		want: runs{{5, 3}, {1, 9}}},
	{name: "# begins every row", text: "track,t,x\n#1,0,5\n#1,1,3\n#2,0,1\n#2,1,9\n", want: runs{{5, 3}, {1, 9}}},
	{name: "# begins some rows", text: "note,t,x\nok,0,5\n#7,1,3\n# remark, or, two\nok,2,8\nok,3,1\n",
		want: fourValues},
	{name: "a row put out of use", text: "t,x\n0,5\n#1,7\n1,3 # checked, 2\n2,8\n3,1\n", want: fourValues},
}

func TestHeadersAndHashes(t *testing.T) { checkReadings(t, headerReadings) }
