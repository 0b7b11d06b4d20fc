package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestARecordWithHolesFromInspectToFill(t *testing.T) {
	t.Chdir(t.TempDir())
	record, text := fixture.ARMA(0.8, 0, 1000, 1000), "time,a,b\n"
	for row, a := range record.Values(0) {
		cells := []string{fmt.Sprint(a), fmt.Sprint(a + record.Values(1)[row])}
		if row%5 >= 3 {
			cells[row%2] = ""
		}
		text += fmt.Sprintf("%d,%s\n", row, strings.Join(cells, ","))
	}
	put(t, "data.csv", text)
	assert.Regexp(t, `1000 samples(?s:.*)a .* 20%`, succeed(t, "inspect data.csv"))
	assert.Contains(t, succeed(t, "fit data.csv --without networks -o m.lgv"), `20% of "a"`)

	succeed(t, "fill m.lgv data.csv --members 2 -o filled.csv")
	filled := fixture.Must(series.ReadFile("filled.csv"))
	assert.Equal(t, []int{2, 2000}, []int{filled.Len(), filled.Samples()})
	assert.Equal(t, record.Values(0)[:4], filled.Subset(1).Pooled(0)[:4])
	assert.NotEqual(t, filled.Values(0)[8], filled.Values(1)[8])

	assert.Len(t, strings.Fields(succeed(t, "forecast m.lgv --history data.csv --steps 3 --paths 50 --plot fan.png")), 4)
	for flag, histories := range map[string]int{"": 200, "--keep-gaps": 1} {
		succeed(t, "simulate m.lgv --history data.csv --steps 2 -o paths.csv "+flag)
		assert.Equal(t, histories, fixture.Must(series.ReadFile("paths.csv")).Len())
	}
}

func TestEveryCommandTellsOfTheSameOddity(t *testing.T) {
	t.Chdir(t.TempDir())
	values := fixture.ARMA(0.8, 0, 2000).Values(0)
	values[77] = 4321
	put(t, "data.txt", strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", "\n")+"\n")
	for _, line := range []string{"inspect", "analyze", "fit --without networks -o m.lgv", "check m.lgv"} {
		_, stdout, stderr := attempt(t.Context(), line+" data.txt --dt 1")
		assert.Regexp(t, "row 78.*--missing 4321", stdout+stderr, line)
	}
}
