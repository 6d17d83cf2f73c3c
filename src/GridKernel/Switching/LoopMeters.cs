namespace GridKernel.Switching;

/// <summary>
/// Any power may circulate in a loop of closed switches, so their meters tell the network only differences: the flows of the feeders
/// between them. Those of feeders without meters of their own enter the estimate. Neighbours share a reading, and the model has no
/// covariances, so each variance is raised by the sizes of its covariances. By Gershgorin's theorem, no stated sigma is then too small.
/// </summary>
internal sealed class LoopMeters(Wiring wiring, Scan scan, SwitchFlows flows)
{
    /// <summary>A reading's share in a flow below this is rounding.</summary>
    private const double Nil = 1e-6;

    private readonly LocalFit fit = flows.Fit;

    // By row of the fit, the sum of the sizes of its shares in all flows.
    private readonly double[] shares = new double[wiring.Room.Rows];

    /// <summary>Gives the model the readings and the sigmas of the flows.</summary>
    public void Load(BusModel model)
    {
        foreach ((int station, LoopSlot[] slots) in model.Layout.LoopSlots)
        {
            foreach (LoopSlot own in slots)
            {
                model.Readings[own.Slot] = double.NaN;
            }

            foreach (int root in slots.Length > 0 ? wiring.Map.Nodes[station] : [])
            {
                for (int part = 0; part < 2 && wiring.Forest.Root[root] == root; part++)
                {
                    Load(model, slots, root, part);
                }
            }
        }
    }

    /// <summary>Adds to the fit of a node's switches what the rest of the network says of the flows that they have given it.</summary>
    /// <returns>Whether the network blames one of those flows.</returns>
    public bool AddNetwork(BusModel model, int node, int part, bool blamedOnly)
    {
        bool isBlamed = false;
        foreach (LoopSlot own in model.Layout.LoopSlots[wiring.Map.StationOf[node]])
        {
            if (double.IsFinite(model.Readings[own.Slot]) && Express(model, own, wiring.Forest.Root[node], part))
            {
                (double others, double spread, bool blames) = model.WithoutMeter(own.Slot);
                isBlamed |= blames;
                if (double.IsFinite(others + spread) && (blames || !blamedOnly))
                {
                    fit.Add(-1, others, spread);
                }
            }
        }

        return isBlamed;
    }

    /// <summary>Makes suspects of all the meters behind the flows that the network blames.</summary>
    public void Suspect(BusModel model, int node, int part)
    {
        Fit(model, node, part);
        foreach (LoopSlot own in model.Layout.LoopSlots[wiring.Map.StationOf[node]])
        {
            bool isBlamed = Express(model, own, wiring.Forest.Root[node], part) && model.WithoutMeter(own.Slot).IsBlamed;
            for (int row = 0; isBlamed && row < fit.Count; row++)
            {
                if (Math.Abs(fit.Gain(row)) > Nil)
                {
                    MeterEstimate flow = model.Core.GetMeter(own.Slot);
                    double spread = flow.ErrorSigma / Math.Abs(fit.Gain(row)), sigma = wiring.Sigmas[fit.MeterOf(row)];
                    double normalized = flow.ErrorEstimate / fit.Gain(row) / spread;
                    scan.Record(fit.MeterOf(row), new Verdict(MeterStatus.Suspect, normalized, sigma * sigma / (spread * spread)));
                }
            }
        }
    }

    private void Load(BusModel model, LoopSlot[] slots, int root, int part)
    {
        if (wiring.Forest.Below[root].Ends == 0 || !Fit(model, root, part))
        {
            return;
        }

        Array.Clear(shares, 0, fit.Count);
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (LoopSlot own in slots)
            {
                (double flow, double variance) = (Express(model, own, root, part) ? fit.Value() : double.NaN, 0);
                for (int row = 0; row < fit.Count && double.IsFinite(flow); row++)
                {
                    double share = Math.Abs(fit.Gain(row));
                    shares[row] += pass == 0 ? share : 0;
                    variance += share > Nil ? share * shares[row] * fit.VarianceOf(row) : 0;
                }

                // A flow that rests on no reading is one that the model's own constraints give.
                if (pass == 1 && variance > 0)
                {
                    model.Readings[own.Slot] = flow;
                    model.Core.SetSigma(own.Slot, Math.Sqrt(variance));
                }
            }
        }
    }

    // The model has all the other meters already. Returns false if there is none of these.
    private bool Fit(BusModel model, int node, int part)
    {
        flows.Gather(node);
        flows.AddMeters(model, node, part, MeterChoice.Local);
        fit.Test(scan.RemovesMeters ? scan.Threshold : double.PositiveInfinity);
        return fit.Count > 0;
    }

    // Writes a flow as the fit's next row. Returns false if it is not among the nodes of this root, or is metered itself.
    private bool Express(BusModel model, LoopSlot own, int root, int part)
    {
        int node = own.End >= 0 ? wiring.Map.NodeOfTerminal[own.End] : model.TopOfBus[own.Bus];
        if (own.Part != part || node < 0 || wiring.Forest.Root[node] != root || model.BusOfNode[node] < 0)
        {
            return false;
        }

        bool isUnmetered = own.End >= 0;
        foreach (int terminal in wiring.Map.Terminals[wiring.Map.StationOf[node]])
        {
            isUnmetered |= wiring.Injects(terminal) && wiring.Top[wiring.Map.NodeOfTerminal[terminal]] == node
                && !wiring.HasMeter[(2 * terminal) + part];
        }

        flows.Express(own.End >= 0 ? new(PlaceKind.BranchFrom + (own.End & 1), own.End >> 1) : new(SwitchFlows.Section, node));
        return isUnmetered;
    }
}
