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
	"sync"

	"github.com/langevin/langevin/internal/format/pattern"
)

// unfinished holds the files that are being written, for [Abandon].
var unfinished = struct {
	sync.Mutex
	names map[string]bool
}{names: map[string]bool{}}

// Write replaces the file at path by what write produces, or leaves it as it
// was. The file keeps its permissions. A link is followed, also to a file that
// does not exist yet. A device or a pipe is written to directly, and an open
// descriptor such as /dev/stdout is added to, wherever it leads.
func Write(path string, write func(io.Writer) error) error {
	target, err := Target(path)
	if err != nil {
		return err
	}
	if isStream(target) {
		return writeStream(target, write)
	}
	f, err := create(path, target)
	if err != nil {
		return err
	}
	err = writeBuffered(f, write)
	if err == nil {
		err = f.Sync()
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = os.Rename(f.Name(), target)
	}
	discard(f.Name())
	if err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// Check reports whether [Write] could begin, without changing anything.
func Check(path string) error {
	target, err := Target(path)
	if err != nil {
		return err
	}
	if isStream(target) {
		_, err := os.Stat(target) // opening a pipe would wait for its reader, and then end its input
		return err
	}
	f, err := create(path, target)
	if err != nil {
		return err
	}
	defer discard(f.Name())
	_, err = f.Write([]byte{0})
	if err := errors.Join(err, f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// Abandon removes what unfinished writes have put on the disk, and calls exit,
// during which no other can begin. It is for a program that must end at once.
func Abandon(exit func()) {
	unfinished.Lock()
	defer unfinished.Unlock()
	for name := range unfinished.names {
		_ = os.Remove(name) // nothing more can be done
	}
	exit()
}

// descriptor matches the names of a process's open files, and captures the number.
var descriptor = pattern.New(`^/(?:dev|proc/\d+(?:/task/\d+)?)/fd/(\d+)$`)

// Target returns the absolute path that writing to path would write, which need not exist.
func Target(path string) (string, error) {
	target := path
	for range 255 {
		// Cleaning the path first would take "link/.." for the link's own folder.
		folder, name := filepath.Split(target)
		if resolved, err := filepath.EvalSymlinks(folder + "."); err == nil {
			folder = resolved
		} else {
			return target, nil // creating the file will say what is wrong
		}
		if !filepath.IsAbs(folder) {
			here, err := os.Getwd()
			if err == nil {
				here, err = filepath.EvalSymlinks(here)
			}
			if err != nil {
				return "", fmt.Errorf("cannot write %s: %w", path, err)
			}
			folder = filepath.Join(here, folder)
		}
		target = filepath.Join(folder, name)
		link, err := os.Readlink(target)
		if err != nil || descriptor.MatchString(target) {
			return target, nil //nolint:nilerr // it is no link
		}
		target = link
		if !filepath.IsAbs(link) {
			target = folder + string(filepath.Separator) + link
		}
	}
	return "", fmt.Errorf("cannot write %s: its links go round in a circle", path)
}

func isStream(target string) bool {
	info, err := os.Stat(target)
	return descriptor.MatchString(target) || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func writeStream(target string, write func(io.Writer) error) error {
	// Opening standard output anew would give it a position of its own, and later output would overwrite this.
	if m := descriptor.FindStringSubmatch(target); m != nil {
		if own := map[string]*os.File{"1": os.Stdout, "2": os.Stderr}[m[1]]; own != nil && isOpenAs(target, own) {
			return writeBuffered(own, write)
		}
	}
	f, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(writeBuffered(f, write), f.Close())
}

func isOpenAs(path string, f *os.File) bool {
	named, errNamed := os.Stat(path)
	open, errOpen := f.Stat()
	return errNamed == nil && errOpen == nil && os.SameFile(named, open)
}

func writeBuffered(w io.Writer, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(w, 1<<20)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// create opens a new file beside the target, with the target's permissions.
func create(path, target string) (*os.File, error) {
	mode := fs.FileMode(0o666)
	old, err := os.Stat(target)
	exists := err == nil
	if exists && old.IsDir() {
		return nil, fmt.Errorf("cannot write %s: it is a folder, so name a file in it", path)
	}
	if exists {
		mode = old.Mode().Perm()
	}
	folder, _ := filepath.Split(target)
	name := fmt.Sprintf("%s.langevin-%016x.partial", folder, rand.Uint64())
	unfinished.Lock()
	defer unfinished.Unlock()
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; check that its folder exists and may be written to",
			path, errors.Unwrap(err))
	}
	unfinished.names[name] = true
	if exists {
		keepOwner(f, old)
		_ = f.Chmod(mode) // this undoes the umask; some file systems have no permissions
	}
	return f, nil
}

// discard removes an unfinished file, unless it was renamed.
func discard(name string) {
	unfinished.Lock()
	defer unfinished.Unlock()
	_ = os.Remove(name) // the error that led here is the one to report
	delete(unfinished.names, name)
}
