// Package safefile writes a file beside its target and then renames it, so that
// an interrupt or a full disk leaves the old file whole.
package safefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces the file at path by what write produces, or leaves it as it
// was. A link is followed. A device or a pipe is written to directly.
func Write(path string, write func(io.Writer) error) error {
	f, target, err := create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(f, 1<<20)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if target == "" {
		return errors.Join(err, f.Close())
	}
	if err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), target)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// Check reports whether [Write] could begin, without changing anything.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil // opening a pipe would wait for its reader, and then end its input
	}
	f, _, err := create(path)
	if err != nil {
		return err
	}
	_, err = f.Write([]byte{0})
	if err = errors.Join(err, f.Close(), os.Remove(f.Name())); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// create opens the file to write to, and returns the path to rename it to, if any.
func create(path string) (f *os.File, target string, err error) {
	mode := fs.FileMode(0o666)
	info, statErr := os.Stat(path)
	switch {
	case statErr != nil:
		target = path
	case info.IsDir():
		return nil, "", fmt.Errorf("cannot write %s: it is a folder, so name a file in it", path)
	case !info.Mode().IsRegular():
		f, err = os.OpenFile(path, os.O_WRONLY, 0)
		return f, "", err
	default:
		mode = info.Mode().Perm()
		if target, err = filepath.EvalSymlinks(path); err != nil {
			return nil, "", err
		}
	}
	temporary := filepath.Join(filepath.Dir(target), fmt.Sprintf(".langevin-%016x.partial", rand.Uint64()))
	if f, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode); err != nil {
		return nil, "", fmt.Errorf("cannot write %s: %w; check that its folder exists and may be written to", path, errors.Unwrap(err))
	}
	return f, target, nil
}
