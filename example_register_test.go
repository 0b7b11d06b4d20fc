package langevin_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// Gaussian is a flowmap.FlowMap for an increment that is normal about a multiple of the condition.
type Gaussian struct{ Slope, SD float64 }

func (Gaussian) Dims() (condition, dim int) { return 1, 1 }

func (g Gaussian) Map(dst, condition, latent []float64) {
	dst[0] = g.Slope*condition[0] + g.SD*latent[0]
}

func encodeGaussian(g Gaussian) ([]byte, error) { return json.Marshal(g) }

func decodeGaussian(data []byte) (Gaussian, error) {
	var g Gaussian
	err := json.Unmarshal(data, &g)
	return g, err
}

func ExampleRegister() {
	if err := langevin.Register("example.org/host.Gaussian", encodeGaussian, decodeGaussian); err != nil {
		log.Fatal(err)
	}
	parts := langevin.Parts{FlowMap: Gaussian{Slope: -0.5, SD: 1}}
	model, err := langevin.Compose(1, []series.Column{{Name: "x"}}, parts)
	if err != nil {
		log.Fatal(err)
	}

	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded, err := langevin.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", loaded.Parts().FlowMap)
	// Output: {Slope:-0.5 SD:1}
}
