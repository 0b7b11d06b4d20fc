package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
	"github.com/langevin/langevin/validate/report"
)

func attempt(ctx context.Context, line string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = run(ctx, strings.Fields(line), &out, &errs)
	return status, out.String(), errs.String()
}

func succeed(t *testing.T, line string) string {
	t.Helper()
	status, stdout, stderr := attempt(t.Context(), line)
	require.Zero(t, status, stderr)
	return stdout
}

// inNewFolder moves to a folder that holds data.npy and a model of it.
func inNewFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "generate viscoelastic --paths 3 --steps 1500 -o data.npy")
	assert.Contains(t, succeed(t, "fit data.npy --dt 0.2 --without networks -o model.lgv"), "whose mean is linear")
}

func TestSimulateInPiecesEqualsOneRunInEitherFormat(t *testing.T) {
	inNewFolder(t)
	const simulate = "simulate model.lgv --history data.npy --steps 7 --seed 5 "
	succeed(t, simulate+"--paths 4 -o whole.npy")
	succeed(t, simulate+"--paths 4 -o whole.csv")
	succeed(t, simulate+"--paths 2 --first-path 2 -o piece.npy")
	whole, piece := fixture.Must(series.ReadFile("whole.npy",
		series.Step(0.2))), fixture.Must(series.ReadFile("piece.npy", series.Step(0.2)))
	assert.Equal(t, []int{12, 7, 2}, []int{whole.Len(), whole.Rows(0), whole.Dim()})
	assert.Equal(t, whole.Subset(2, 3, 6, 7, 10, 11), piece)
	assert.Equal(t, whole.Pooled(1), fixture.Must(series.ReadFile("whole.csv")).Pooled(1))

	library := fixture.Must(loadModel("model.lgv")).Forecast(fixture.Must(series.ReadFile("data.npy",
		series.Step(0.2))).Trajectory(1))
	assert.Equal(t, whole.Values(4), fixture.Must(library.Steps(7).Seed(5).Run(t.Context())).Values(0))
}

func TestForecastCheckAndInspect(t *testing.T) {
	inNewFolder(t)
	succeed(t, "forecast model.lgv --history data.npy --steps 5 --quantiles 0.1,0.9 --threshold x2=0.5 --plot "+
		"fan.png -o outlook.csv")
	lines := strings.Fields(string(fixture.Must(os.ReadFile("outlook.csv"))))
	assert.Equal(t, "time,x1_mean,x1_sd,x1_q0.1,x1_q0.9,x2_mean,x2_sd,x2_q0.1,x2_q0.9,x2_above_0.5,x2_passed_0.5",
		lines[0])
	assert.Len(t, lines, 6)
	assert.FileExists(t, "fan.png")

	var checked report.Report
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "check model.lgv data.npy --every 1 --json -o page.html")),
		&checked))
	assert.Equal(t, report.Matches, checked.Property("increments").Verdict)
	assert.Len(t, checked.Property("correlation").Curves, 4)
	assert.FileExists(t, "page.html")

	require.NoError(t, os.WriteFile("small.csv", []byte("t;Phi;y\n0;10;1\n2;30;9\n"), 0o600))
	assert.JSONEq(t, `{"trajectories": 1, "samples": 2, "dt": 2, "gaps": 0, "warnings": [], "columns": [
		{"name": "Phi", "kind": "angle", "periodic": [0, 360], "mean": 20, "sd": 10, "min": 10, "max": 30}]}`,
		succeed(t, "inspect small.csv --columns 2 --periodic phi=0:360 --json"))
	assert.NotContains(t, succeed(t, "inspect model.lgv"), "candidate")
	assert.Contains(t, succeed(t, "inspect model.lgv --details"), "held-out gain")
}

func TestInputsOnTheCommandLine(t *testing.T) {
	inNewFolder(t)
	succeed(t, "fit data.npy --dt 0.2 --inputs 2 --without networks --report page.html -o driven.lgv")
	require.NoError(t, os.WriteFile("drive.csv", []byte("x2\n1\n2\n3\n"), 0o600))
	succeed(t, "simulate driven.lgv --drive drive.csv --steps 3 -o out.npy")
	assert.Equal(t, []float64{1, 2, 3}, fixture.Must(series.ReadFile("out.npy", series.Step(1))).Pooled(1))

	require.NoError(t, os.WriteFile("row.csv", []byte("x1,x2\n0,0\n0,1\n"), 0o600))
	require.NoError(t, os.WriteFile("dated.csv", []byte("date,x2\n2020-01-11,1\n"), 0o600))
	for drive, want := range map[string]string{"drive.csv": "first row drives", "dated.csv": "whatever its date"} {
		status, _, stderr := attempt(t.Context(), "simulate driven.lgv --history row.csv --steps 2 -o out.npy --drive "+drive)
		assert.Zero(t, status)
		assert.Contains(t, stderr, want)
	}
}

func TestFailuresSayWhyAndLeaveTheOldOutput(t *testing.T) {
	inNewFolder(t)
	before := fixture.Must(os.ReadFile("model.lgv"))
	require.NoError(t, os.WriteFile("cut.lgv", before[:500], 0o600))
	for line, want := range map[string]string{
		"":                                      "Commands:",
		"fly":                                   `no command "fly"`,
		"fit data.npy --dt 0.2":                 "with -o",
		"fit data.npy -o model.lgv":             "--dt",
		"fit data.npy --dt x -o model.lgv":      "--dt",
		"fit absent.csv -o nowhere/model.lgv":   "cannot write nowhere/model.lgv",
		"fit data.npy --dt 1 -o data.npy":       "would replace",
		"fit data.npy --dt 1 --filters 2 -o m":  "--band LOW,HIGH together",
		"simulate model.lgv -o out.txt":         ".npy or .csv",
		"simulate model.lgv --steps 0 -o o.npy": "0 steps",
		"simulate data.npy -o out.npy":          "not a model file",
		"inspect cut.lgv":                       "cut short",
		"forecast model.lgv --quantiles 2":      "fractions from 0 to 1",
		"reproduce 4 -o out":                    "1, 2 or 3",
	} {
		status, stdout, stderr := attempt(t.Context(), line)
		assert.NotZero(t, status, line)
		assert.Empty(t, stdout, line)
		assert.Contains(t, stderr, want, line)
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for _, line := range []string{"fit data.npy --dt 0.2 -o model.lgv", "simulate model.lgv -o data.npy"} {
		status, _, _ := attempt(interrupted, line)
		assert.Equal(t, 130, status)
	}
	assert.Equal(t, before, fixture.Must(os.ReadFile("model.lgv")))
	assert.Len(t, fixture.Must(os.ReadDir(".")), 3)
}

func TestEveryHelpHasAnExampleAndEveryFlagIsInTheManual(t *testing.T) {
	manual := string(fixture.Must(os.ReadFile("../../docs/cli.md"))) +
		string(fixture.Must(os.ReadFile("../../docs/data.md")))
	for _, c := range commands {
		help := succeed(t, c.name+" --help")
		assert.Contains(t, help, "Example:\n  langevin "+c.name)
		_, flags, _ := strings.Cut(help, "Flags:")
		for word := range strings.FieldsSeq(flags) {
			if strings.HasPrefix(word, "--") {
				assert.Contains(t, manual, strings.Trim(word, ",;"))
			}
		}
	}
}

func TestProgressBarsShowOnlyOnATerminal(t *testing.T) {
	for _, terminal := range []bool{false, true} {
		var stderr bytes.Buffer
		out := &console{stderr: &stderr, terminal: terminal}
		out.progress(langevin.Progress{Stage: "drawing labels", Done: 1, Total: 2})
		out.endProgress()
		assert.Equal(t, terminal, strings.Contains(stderr.String(), "drawing labels"))
	}
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits a default model")
	}
	dir := t.TempDir()
	stdout := succeed(t, "demo --steps 400 -o "+dir)
	for _, name := range []string{"record.csv", "model.lgv", "simulated.csv", "report.html"} {
		assert.Contains(t, stdout, filepath.Join(dir, name))
		assert.FileExists(t, filepath.Join(dir, name))
	}
}

func TestALiquidsVelocityAutocorrelationIsLearned(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of accuracy")
	}
	data := fixture.Must(series.ReadFile("../../testdata/liquid/velocity.npy", series.Step(0.03))).Scalars()
	model := fixture.Must(langevin.New().Hidden(16, 16).Fit(t.Context(), data))
	want := fixture.Must(validate.Autocovariance(data, 200)).Normalized()
	paths := fixture.Must(model.Forecast(nil).Paths(100).Steps(5000).Run(t.Context()))
	got := fixture.Must(validate.Autocovariance(paths, 200)).Normalized()
	assert.Less(t, got.MaxDifference(want), 0.04) // the record's own standard error is 0.01 at each lag
	assert.Less(t, slices.Min(got.Curve(0, 0)[:25]), -0.05, "the atom rebounds from its cage")
}
