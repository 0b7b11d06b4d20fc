package langevin_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

var store = flag.String("store", "",
	"write a model of each new kind, with its output, to this new `folder`; for a new format version")

// An expectation is what a stored model gave when it was stored.
type expectation struct {
	Columns    []series.Column
	Summary    langevin.Summary
	Forecast   []float64
	Checkpoint []byte
	Resumed    []float64
}

func expect(t *testing.T, model *langevin.Model, checkpoint []byte) expectation {
	forecast := fixture.Must(forecastOf(model, model.Forecast(nil)).FirstPath(3).Steps(12).Seed(7).Run(t.Context()))
	return expectation{
		model.Columns(), model.Summary(), forecast.Values(0), checkpoint,
		walk(fixture.Must(model.Resume(checkpoint, nil)), 4),
	}
}

func TestStoreModels(t *testing.T) {
	if *store == "" {
		t.Skip("runs with -store")
	}
	require.NoError(t, os.Mkdir(*store, 0o750), "stored models are never replaced")
	shots := fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		x := 10.0
		return func(row []float64) { row[0], x = x, 0.9*x+0.4*rng.NormFloat64() }
	}, slices.Repeat([]int{100}, 60)...)
	for kind, model := range map[string]*langevin.Model{
		"mixture":  fixture.Must(langevin.New().Hidden(8).Fit(t.Context(), drawnDown())),
		"released": fixture.Must(linearLearner.Fit(t.Context(), shots)),
		"shares":   fixture.Must(langevin.New().Hidden(8).Fit(t.Context(), shares())),
		"short":    fixture.Must(linearLearner.Seasons(12).Fit(t.Context(), relaxations(1, 2, 0.8, 150))),
		"wide": fixture.Must(langevin.New().Hidden(4).Fit(t.Context(), field(9, 2, 2000,
			func(x float64, rng *rand.Rand) float64 { return max(0, x+rng.NormFloat64()) }))),
		"closed": fixture.Must(linearLearner.Fit(t.Context(), dated(time.Unix(0, 0), time.Hour, 1000,
			func(moment time.Time, rng *rand.Rand) float64 { return float64(moment.Hour()/12) * rng.ExpFloat64() },
		).WithZone(fixture.Must(time.LoadLocation("Europe/Lisbon"))))),
		"disc":   fixture.Must(linearLearner.Fit(t.Context(), disc())),
		"ledger": fixture.Must(linearLearner.Fit(t.Context(), ledger())),
	} {
		want := expect(t, model, fixture.Must(fixture.Must(model.Start(nil, rand.NewPCG(1, 2))).MarshalBinary()))
		require.NoError(t, os.WriteFile(*store+"/"+kind+".lgv", saved(t, model), 0o600))
		require.NoError(t, os.WriteFile(*store+"/"+kind+".json", fixture.Must(json.Marshal(want)), 0o600))
	}
}

func TestStoredModelsOpenWholeAndGiveTheirOutput(t *testing.T) {
	for kind, model := range storedModels() {
		var want expectation
		require.NoError(t, json.Unmarshal(fixture.Must(os.ReadFile("testdata/"+kind+".json")), &want))
		got := expect(t, model, want.Checkpoint)
		assert.Equal(t, want.Columns, got.Columns, kind)
		assert.Equal(t, want.Summary, got.Summary, kind)
		// CPUs round differently in single precision.
		assert.InDeltaSlice(t, want.Forecast, got.Forecast, 1e-4, kind)
		assert.InDeltaSlice(t, want.Resumed, got.Resumed, 1e-4, kind)
		assert.Equal(t, got, expect(t, fixture.Must(langevin.Load(bytes.NewReader(saved(t, model)))), want.Checkpoint),
			kind)
	}
}

// rewritten returns a model file with one member changed, or left out if the change gives nil.
func rewritten(file []byte, name string, change func([]byte) []byte) []byte {
	var out bytes.Buffer
	packer := zip.NewWriter(&out)
	for _, member := range fixture.Must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
		content := fixture.Must(io.ReadAll(fixture.Must(member.Open())))
		if member.Name == name {
			content = change(content)
		}
		if content != nil {
			fixture.Must(fixture.Must(packer.CreateHeader(&zip.FileHeader{Name: member.Name})).Write(content))
		}
	}
	check(packer.Close())
	return out.Bytes()
}

func TestABadFileSaysHowItIsBad(t *testing.T) {
	file := fixture.Must(os.ReadFile("testdata/v1/spline.lgv"))
	edited := func(pattern, replacement string) []byte {
		return rewritten(file, "manifest.json", func(text []byte) []byte {
			return regexp.MustCompile(pattern).ReplaceAll(text, []byte(replacement))
		})
	}
	array := func(name string, content []byte) []byte {
		return rewritten(file, name, func([]byte) []byte { return content })
	}
	flipped := bytes.Clone(file)
	flipped[200] ^= 1
	for i, c := range []struct {
		file []byte
		want error
	}{
		{[]byte("time,x\n0,1\n"), langevin.ErrNotModel},
		{array("manifest.json", nil), langevin.ErrNotModel},
		{flipped, langevin.ErrCorrupted},
		{edited(`"step"`, `step`), langevin.ErrCorrupted},
		{edited(`"version": 1,`, `"version": 4, "step": "of a new type",`), langevin.ErrNewerFormat},
		{edited(`"step": 0.5`, `"step": -1`), langevin.ErrInconsistent},
		{edited(`"columns": \[`, `"columns": [{"name": "extra"},`), langevin.ErrInconsistent},
		{edited(`"kind": "spline"`, `"kind": "none"`), langevin.ErrInconsistent},
		{edited(`"kind": "spline"`, `"kind": "example.org/own"`), langevin.ErrUnregistered},
		{array("flow_map/1/layer0.npy", nil), langevin.ErrInconsistent},
		{array("flow_map/per.npy", npy.Append(npy.Float64Header(1), []float64{1})), langevin.ErrInconsistent},
		{array("scales/unit.npy", npy.Append(npy.Float64Header(1), []float64{math.NaN()})), langevin.ErrInconsistent},
		{array("start/memory.npy", npy.Float64Header(1<<30, 1<<30)), langevin.ErrInconsistent},
		{array("manifest.json", make([]byte, 9<<20)), langevin.ErrTooLarge},
	} {
		_, err := langevin.Load(bytes.NewReader(c.file))
		assert.ErrorIs(t, err, c.want, "case %d", i)
	}
	for size := 0; size < len(file); size += 1 + size/20 {
		_, err := langevin.Load(bytes.NewReader(file[:size]))
		require.ErrorIs(t, err, langevin.ErrTruncated, "at %d bytes", size)
	}
}

func TestSaveNamesWhatLacksAnEncodingAndWritesNothing(t *testing.T) {
	parts := relaxation().Parts()
	parts.Memory, parts.Conditioner = memory.Stack{Momentum{}}, Cubic{}
	parts.FlowMap = fixture.Must(flowmap.NewLinear(mat.NewDense(2, 1, nil), nil, mat.NewSymDense(1, []float64{1})))
	var file bytes.Buffer
	err := fixture.Must(langevin.Compose(1, make([]series.Column, 1), parts)).Save(&file)
	assert.ErrorIs(t, err, langevin.ErrUnregistered)
	assert.Regexp(t, `(?s)the memory: .*Momentum.*the conditioner: .*Cubic.*Register`, err.Error())
	assert.Zero(t, file.Len())
	assert.Error(t, langevin.Register("bank", func(Cubic) ([]byte, error) { return nil, nil },
		func([]byte) (Cubic, error) { return Cubic{}, nil }))
}

// FuzzLoad changes one member at a time, or the checksums would stop nearly every input.
func FuzzLoad(f *testing.F) {
	files, names := make([][]byte, len(kinds)), make([][]string, len(kinds))
	for k, kind := range kinds {
		files[k] = fixture.Must(os.ReadFile("testdata/" + kind + ".lgv"))
		f.Add(uint8(k), uint8(255), files[k])
		for m, member := range fixture.Must(zip.NewReader(bytes.NewReader(files[k]), int64(len(files[k])))).File {
			if names[k] = append(names[k], member.Name); m%4 == 0 {
				f.Add(uint8(k), uint8(m), fixture.Must(io.ReadAll(fixture.Must(member.Open()))))
			}
		}
	}
	f.Fuzz(func(t *testing.T, kind, member uint8, content []byte) {
		if k := int(kind) % len(kinds); int(member) < len(names[k]) {
			content = rewritten(files[k], names[k][member], func([]byte) []byte { return content })
		}
		model, err := langevin.Load(bytes.NewReader(content))
		if err != nil {
			return
		}
		sim := fixture.Must(model.Start(nil, rand.NewPCG(1, 2)))
		for range 3 {
			for _, v := range sim.Step(nil) {
				require.False(t, math.IsNaN(v) || math.IsInf(v, 0))
			}
		}
		assert.NotEmpty(t, model.Summary().String())
	})
}
