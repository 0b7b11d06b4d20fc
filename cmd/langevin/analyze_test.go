package main

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestAnalyzeReadsTheWellThatGenerateWrites(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "generate well --paths 400 --steps 400 -o well.npy")
	var found struct {
		FreeEnergy struct{ X, Value, Low, High []float64 } `json:"free_energy"`
		Mass       float64
		Kernel     struct{ Time, Value, Integral []float64 }
		Wait       struct{ Value, Low, High float64 }
	}
	text := succeed(t, "analyze well.npy --dt 0.1 --states -0.8,0.8 --kT 2 --json -o page.html")
	require.NoError(t, json.Unmarshal([]byte(text), &found))
	assert.InEpsilon(t, 2, found.Mass, 0.1)
	assert.InDelta(t, 1, found.Kernel.Time[10], 1e-9)
	assert.InEpsilon(t, 2*(1-1/math.E), found.Kernel.Integral[10], 0.15)
	assert.InEpsilon(t, 2/math.E, found.Kernel.Value[10], 0.2)
	assert.InEpsilon(t, 6, found.FreeEnergy.Value[len(found.FreeEnergy.X)/2], 0.15)
	assert.InDelta(t, 29, found.Wait.Value, found.Wait.High-found.Wait.Low)
	assert.Contains(t, string(fixture.Must(os.ReadFile("page.html"))), "Crossings between -0.8 and 0.8")
}

func TestAnalyzeTakesAModelAndNamesMistakes(t *testing.T) {
	inNewFolder(t)
	text := succeed(t, "analyze model.lgv --steps 500 --along 2")
	assert.Contains(t, text, "The model's simulations of x2: 10000 samples")
	assert.Contains(t, text, "training samples leave uncertain")
	for line, want := range map[string]string{
		"data.npy --dt 1 --states 1,-1": "the lower first",
		"data.npy --dt 1 --kT 0":        "positive number",
		"data.npy --dt 1 --steps 10":    "these files are data",
		"data.npy --dt 1 -o page.pdf":   ".html or .png",
		"model.lgv --columns 1":         "--along",
		"model.lgv data.npy":            "either one model or data",
	} {
		status, _, stderr := attempt(t.Context(), "analyze "+line)
		assert.Equal(t, 2, status, line)
		assert.Contains(t, stderr, want)
	}
}
