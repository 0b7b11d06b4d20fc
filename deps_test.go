package langevin_test

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/fixture"
)

// layers lists the packages from the bottom up. Each may import only from earlier lines.
var layers = []string{
	"internal/kernel internal/parallel internal/random internal/npy internal/table internal/clock internal/safefile internal/seeded internal/chart internal/phrase",
	"internal/nn internal/codec internal/correlate internal/conform",
	"internal/affine internal/archive series",
	"internal/walk internal/signal internal/fixture",
	"memory internal/surrogate",
	"score memory/memorytest internal/screen",
	"sampler score/scoretest",
	"flowmap",
	"validate internal/engine flowmap/flowmaptest",
	"selection internal/calibrate",
	".",
	"systems baselines",
	"validate/report",
	"cmd/internal/paper",
	"cmd/langevin",
}

// importers lists the only packages that may import some heavy dependencies.
var importers = map[string][]string{
	"gorgonia.org/":     {"internal/nn"},
	"gonum.org/v1/plot": {"internal/chart"},
	"/internal/chart":   {"validate/report", "cmd/internal/paper"},
	"/internal/fixture": nil,
	"/internal/seeded":  nil,
}

func TestImportOrder(t *testing.T) {
	const module = "github.com/langevin/langevin"
	layerOf := func(dir string) int {
		return slices.IndexFunc(layers, func(line string) bool { return slices.Contains(strings.Fields(line), dir) })
	}
	require.NoError(t, filepath.WalkDir(".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if dir = filepath.ToSlash(dir); dir == "internal/kernel/gen" || entry.Name() == "testdata" || dir != "." && dir[0] == '.' {
			return filepath.SkipDir
		}
		pkg, _ := build.ImportDir(dir, 0) // a folder without Go files has no imports
		if len(pkg.GoFiles) > 0 {
			assert.NotEqual(t, -1, layerOf(dir), "%s has no layer", dir)
		}
		for _, path := range pkg.Imports {
			if own, ok := strings.CutPrefix(path, module); ok {
				assert.Less(t, layerOf(filepath.ToSlash(filepath.Clean("."+own))), layerOf(dir), "%s imports %s", dir, path)
			}
			for part, allowed := range importers {
				assert.True(t, !strings.Contains(path, part) || slices.Contains(allowed, dir), "%s imports %s", dir, path)
			}
		}
		return nil
	}))
}

func TestTheManualsProgramsAreCheckedExamples(t *testing.T) {
	flat := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	examples := flat(string(fixture.Must(os.ReadFile("example_test.go"))))
	for _, page := range []string{"README.md", "docs/embedding.md"} {
		program := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindSubmatch(fixture.Must(os.ReadFile(page)))
		require.NotNil(t, program, page)
		assert.Contains(t, examples, flat(string(program[1])), page)
	}
}
