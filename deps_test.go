package langevin_test

import (
	"cmp"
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

	"github.com/langevin/langevin/internal/testkit/fixture"
)

// layers lists the packages from the bottom up. Each may import only from earlier lines.
var layers = []string{
	"internal/format/pattern",
	"internal/numeric/kernel internal/numeric/parallel internal/numeric/random internal/format/npy " +
		"internal/format/colname internal/format/clock internal/format/safefile internal/format/chart " +
		"internal/format/phrase internal/step/seam internal/step/lanes",
	"internal/format/codec internal/numeric/correlate",
	"internal/numeric/nn internal/format/table internal/testkit/conform",
	"internal/format/record internal/numeric/train",
	"internal/format/datafile",
	"internal/numeric/affine internal/format/archive series series/xlsx",
	"internal/numeric/kinetics internal/oddity",
	"internal/numeric/walk internal/numeric/basin physics internal/step/signal internal/testkit/fixture",
	"internal/objective",
	"memory internal/numeric/surrogate internal/learn/support internal/learn/season",
	"score memory/memorytest internal/step/holes internal/step/columnwise",
	"sampler score/scoretest internal/step/flow",
	"flowmap",
	"validate internal/step/engine internal/step/mixture flowmap/flowmaptest",
	"selection internal/step/past internal/learn/replica internal/learn/shrink",
	"internal/learn/calibrate internal/learn/motion internal/step/model",
	"internal/learn/describe simulator",
	"internal/learn",
	".",
	"systems baselines",
	"validate/report physics/analysis",
	"cmd/internal/paper",
	"cmd/langevin bindings/c examples/lorenz96 examples/accuracy examples/umbrellas examples/tutorial",
}

// importers lists the only packages that may import some heavy dependencies.
var importers = map[string][]string{
	"gorgonia.org/":             {"internal/numeric/train"},
	"/excelize":                 {"series/xlsx"},
	"gonum.org/v1/plot":         {"internal/format/chart"},
	"/internal/format/chart":    {"validate/report", "physics/analysis", "cmd/internal/paper", "examples/lorenz96"},
	"/internal/testkit/fixture": nil,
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
		dir = filepath.ToSlash(dir)
		if dir == "internal/numeric/kernel/gen" || entry.Name() == "testdata" || dir != "." && dir[0] == '.' {
			return filepath.SkipDir
		}
		pkg, _ := build.ImportDir(dir, 0) // a folder without Go files has no imports
		if len(pkg.GoFiles) > 0 {
			assert.NotEqual(t, -1, layerOf(dir), "%s has no layer", dir)
		}
		for _, path := range pkg.Imports {
			if own, ok := strings.CutPrefix(path, module); ok {
				assert.Less(t, layerOf(filepath.ToSlash(filepath.Clean("."+own))),
					layerOf(dir), "%s imports %s", dir, path)
			}
			for part, allowed := range importers {
				assert.True(t, !strings.Contains(path, part) ||
					slices.Contains(allowed, dir), "%s imports %s", dir, path)
			}
		}
		return nil
	}))
}

func TestTheManualsProgramsAreCodeThatIsRun(t *testing.T) {
	flat := func(text []byte) string { return strings.Join(strings.Fields(string(text)), " ") }
	sources := map[string][]string{
		"go":      {"example_test.go", "example_memory_test.go", "examples/tutorial/main.go"},
		"c":       {"bindings/hosts/host.c"},
		"fortran": {"bindings/hosts/host.f90"},
		"python":  {"bindings/hosts/host.py", "bindings/hosts/job.py"},
	}
	for language, files := range sources {
		var code string
		for _, file := range files {
			code += flat(fixture.Must(os.ReadFile(file)))
		}
		block, shown := regexp.MustCompile("(?s)```"+language+"\r?\n(.*?)```"), 0
		for _, page := range append(fixture.Must(filepath.Glob("docs/*.md")), "README.md") {
			for _, program := range block.FindAllSubmatch(fixture.Must(os.ReadFile(page)), -1) {
				assert.Contains(t, code, flat(program[1]), page)
				shown++
			}
		}
		assert.Positive(t, shown, language)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, punctuation := regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`), regexp.MustCompile(`[^\pL\d\n -]`)
	for _, page := range append(fixture.Must(filepath.Glob("docs/*.md")), "README.md", "CONTRIBUTING.md") {
		for _, found := range link.FindAllStringSubmatch(string(fixture.Must(os.ReadFile(page))), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(found[1], filepath.Base(page)))
			text, err := os.ReadFile(target)
			require.NoError(t, err, page)
			if found[2] != "" {
				lines := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(text)), ""), " ", "-")
				assert.True(t, strings.Contains(lines, "\n-"+found[2]+"\n"), "%s has %s", page, found[0])
			}
		}
	}
}
