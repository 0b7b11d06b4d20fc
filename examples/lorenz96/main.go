// Lorenz96 learns the subgrid term of the two-scale Lorenz-96 system from all sites at once, and couples it to a
// coarse solver. It scores the coupled run against the full system, beside a cubic with AR(1) noise and no closure.
//
//	go run ./examples/lorenz96 [--quick] [--seed N] [--picture FILE.png]
//
// The part to copy into a host of your own is host.go.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
)

var (
	fullSize  = size{training: 200_000, runs: 20, steps: 100_000, starts: 400, members: 20}
	quickSize = size{training: 10_000, runs: 10, steps: 10_000, starts: 40, members: 10}
)

func main() {
	quick := pflag.Bool("quick", false, "use a twentieth of the record, and shorter runs whose sampling error is large")
	seed := pflag.Uint64("seed", 1, "the seed of the records, the fit and the runs")
	picture := pflag.String("picture", "", "write a picture to this PNG `file`")
	pflag.Parse()
	if pflag.NArg() > 0 {
		log.Fatalf("unexpected argument %q: see --help", pflag.Arg(0))
	}
	size := fullSize
	if *quick {
		size = quickSize
	}
	if err := report(newStudy(size, *seed), *picture); err != nil {
		log.Fatal(err)
	}
}

func report(s *study, picture string) error {
	if err := checkPicture(picture); err != nil {
		return err
	}
	if err := s.conduct(context.Background(), langevin.New(), func(stage string) { log.Print(stage) }); err != nil {
		return err
	}
	fmt.Printf("%s\n%s", s.model.Summary(), s.table())
	return s.writePicture(picture)
}
