package paper

import (
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachExampleDrawsItsFiguresAndResumes(t *testing.T) {
	dir := t.TempDir()
	for example, want := range map[int]string{1: "Table 1(b). The LSTM", 2: "5 filters on [0.0521, 5]", 3: "Table 3."} {
		var notes []string
		run := Run{Dir: dir, Size: Smoke, Seed: 1, Study: true, Note: func(note string) { notes = append(notes, note) }}
		tables, err := run.Example(t.Context(), example)
		require.NoError(t, err)
		assert.Contains(t, tables, want)
		assert.Contains(t, tables, "not comparable")
		assert.NotContains(t, tables, "NaN")
		if example != 3 {
			continue
		}
		notes = nil
		again, err := run.Example(t.Context(), example)
		require.NoError(t, err)
		assert.Equal(t, tables, again)
		assert.Equal(t, 3, strings.Count(strings.Join(notes, "\n"), "kept from an earlier run"))
	}
	figures, err := filepath.Glob(filepath.Join(dir, "figure*.png"))
	require.NoError(t, err)
	assert.Len(t, figures, 10)
	for _, path := range figures {
		f, err := os.Open(path)
		require.NoError(t, err)
		_, err = png.DecodeConfig(f)
		assert.NoError(t, err, path)
		require.NoError(t, f.Close())
	}
}
