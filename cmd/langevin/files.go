package main

import (
	_ "time/tzdata" // --zone must work on a machine that has no list of zones

	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	_ "github.com/langevin/langevin/series/xlsx"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/series"
)

func readFiles(paths []string, options []series.Option) (*series.Set, error) {
	return unlessInterrupted(func() (*series.Set, error) { return series.ReadFiles(paths, options...) })
}

func loadModel(path string) (*langevin.Model, error) {
	return unlessInterrupted(func() (*langevin.Model, error) { return readModel(path) })
}

func readModel(path string) (*langevin.Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	model, err := langevin.Load(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model.At(0), nil // a file without dates begins there, and place warns where that matters
}

// checkOutputs makes sure, ahead of any long work, that the outputs can be
// written, and that none would replace an input or another. Empty paths are passed over.
func checkOutputs(inputs []string, outputs ...string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		for _, other := range slices.Concat(inputs, outputs[:i]) {
			if sameFile(output, other) {
				return usage(fmt.Sprintf("writing %s would replace another of the command's files: "+
					"choose another name", output))
			}
		}
		if err := safefile.Check(output); err != nil {
			return err
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	if errFirst != nil || errSecond != nil {
		// Links may lead to one file that does not exist yet.
		targetA, errA := safefile.Target(a)
		targetB, errB := safefile.Target(b)
		return b != "" && errA == nil && errB == nil && filepath.Clean(targetA) == filepath.Clean(targetB)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

// formatOf returns the format in which trajectories are written to a path, as its extension.
// Standard output, another descriptor or a pipe gets CSV.
func formatOf(path string) (string, error) {
	if filepath.Ext(path) == "" && isStream(path) {
		return ".csv", nil
	}
	return extension("-o", path, ".npy", ".csv")
}

func isStream(path string) bool {
	if path == "/dev/stdout" || path == "/dev/stderr" || filepath.Base(filepath.Dir(path)) == "fd" {
		return true // even if it leads to a file
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// extension returns a path's extension in lower case, if it is one of those allowed.
func extension(flag, path string, allowed ...string) (string, error) {
	ext := strings.ToLower(filepath.Ext(path))
	if !slices.Contains(allowed, ext) {
		return "", usage(fmt.Sprintf("give %s a file name that ends in %s", flag, strings.Join(allowed, " or ")))
	}
	return ext, nil
}
