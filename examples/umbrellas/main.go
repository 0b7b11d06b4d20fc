// Command umbrellas writes umbrella windows of a double well with a barrier of 8 kT to a folder, as a molecular
// dynamics program would, for "langevin analyze --umbrellas FOLDER/windows.txt".
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/systems"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give the folder to write to")
	}
	if err := write(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func write(folder string) error {
	const barrier, spring, windows, steps = 8, 80, 15, 100_000
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return err
	}
	plain, list := systems.DoubleWell(barrier), ""
	plain.Drag, plain.Step = 1, 0.02
	for k := range windows {
		centre, biased := float64(k-windows/2)/5, plain
		biased.Potential = func(x float64) float64 { return plain.Potential(x) + spring*(x-centre)*(x-centre)/2 }
		biased.Force = func(x float64) float64 { return plain.Force(x) - spring*(x-centre) }
		run, err := biased.Simulate(context.Background(), 1, steps, uint64(k))
		if err != nil {
			return err
		}
		name := fmt.Sprintf("window%d.csv", k)
		if err := safefile.Write(filepath.Join(folder, name), run.WriteCSV); err != nil {
			return err
		}
		list += fmt.Sprintln(name, centre, spring)
	}
	return os.WriteFile(filepath.Join(folder, "windows.txt"), []byte(list), 0o600)
}
