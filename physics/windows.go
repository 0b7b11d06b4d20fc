package physics

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/langevin/langevin/series"
)

// A Window is a run under the bias Spring (x - Centre)²/2. Spring is in the unit of [Options.KT], over the square of
// the column's. For an angle the difference is taken the shorter way round.
type Window struct {
	Name           string // for messages
	Data           *series.Set
	Centre, Spring float64
}

// ReadWindows reads a list of windows as WHAM programs take it: a line for each, with its data file, its centre and
// its spring. A file's path is from the list's own folder. The options are those for reading each file.
func ReadWindows(path string, options ...series.Option) ([]Window, error) {
	const mostBytes = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("physics: the list of windows: %w", err)
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, mostBytes+1))
	if err != nil {
		return nil, fmt.Errorf("physics: the list of windows: %w", err)
	}
	if len(text) > mostBytes {
		return nil, fmt.Errorf("physics: %s is over 1 MiB, so it is no list of windows: give a line for each", path)
	}
	var windows []Window
	for number, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if words := strings.Fields(line); len(words) > 0 {
			w, err := readWindow(filepath.Dir(path), words, options)
			if err != nil {
				return nil, fmt.Errorf("physics: %s, line %d: %w", path, number+1, err)
			}
			windows = append(windows, w)
		}
	}
	return windows, nil
}

func readWindow(folder string, words []string, options []series.Option) (w Window, err error) {
	const form = "write a data file, a centre and a spring"
	if len(words) < 3 {
		return w, errors.New(form)
	}
	var errCentre, errSpring error
	w.Name = words[0]
	w.Centre, errCentre = strconv.ParseFloat(words[1], 64)
	w.Spring, errSpring = strconv.ParseFloat(words[2], 64)
	if errCentre != nil || errSpring != nil {
		return w, fmt.Errorf("%.30q and %.30q are not both numbers: %s", words[1], words[2], form)
	}
	if err := w.validate(); err != nil {
		return w, err
	}
	path := w.Name
	if !filepath.IsAbs(path) {
		path = filepath.Join(folder, path)
	}
	w.Data, err = series.ReadFile(path, options...)
	return w, err
}

func (w Window) validate() error {
	if !(w.Spring > 0) || !finite(w.Spring+w.Centre) {
		return fmt.Errorf("window %s has the spring %g and the centre %g: give a positive spring, and a finite centre",
			w.Name, w.Spring, w.Centre)
	}
	return nil
}
