package colname_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/format/colname"
)

func TestBarePartsANameFromItsUnit(t *testing.T) {
	for name, want := range map[string][2]string{
		"Time (ps)": {"Time", "ps"}, "v[m/s]": {"v", "m/s"}, "f(x) (N)": {"f(x)", "N"},
		"x": {"x", ""}, "(ps)": {"(ps)", ""}, "a (b) c": {"a (b) c", ""},
	} {
		bare, unit := colname.Bare(name)
		assert.Equal(t, want, [2]string{bare, unit}, name)
	}
}

func TestFindPrefersANumberAndThenTheClosestName(t *testing.T) {
	names := []string{"T (K)", "t", "T", "1", "Speed [m/s]", "9", "v (m)", "V"}
	//nolint:gocritic // the spaces are the point
	for reference, want := range map[string]int{"1": 0, " 8 ": 7, "9": 5, "t": 1, "T": 2, "speed": 4, "v": 7} {
		got, err := colname.Find(names, reference)
		assert.NoError(t, err, reference)
		assert.Equal(t, want, got, reference)
	}
	got, err := colname.FindName(names, "1")
	assert.NoError(t, err)
	assert.Equal(t, 3, got)
}

func TestFindRefusesWhatIsAbsentOrAmbiguous(t *testing.T) {
	for reference, want := range map[string]string{
		"0": `no column "0"`, "4": "from 1 to 3", "": `no column ""`, "x": "columns 1 and 3 are both",
	} {
		_, err := colname.Find([]string{"x (m)", "", "x (ft)"}, reference)
		assert.ErrorContains(t, err, want)
	}
}
