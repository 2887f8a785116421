import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoBIDEPlus;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoCMClaSP;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoCMSPADE;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoCMSPAM;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoCloFast;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoPrefixSpan;
import ca.pfv.spmf.algorithmmanager.descriptions.DescriptionAlgoVMSP;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A miner of SPMF, named by the argument, as an engine. SPMF mines from a file into a file. */
public class Spmf {
    private static final long UNBOUNDED = 1000000;

    private final String algorithm;
    private Path input;
    private Path output;
    private int sequences;
    private long maxLength;
    private long maxSize;

    private Spmf(String algorithm) {
        this.algorithm = algorithm;
    }

    private String load(Path directory) throws IOException {
        List<String> lines = new ArrayList<>();
        for (String line : Files.readAllLines(directory.resolve("sequences.txt"))) {
            if (!line.isEmpty()) {
                lines.add(line.replace(" ", " -1 ").replace("&", " ") + " -1 -2");
            }
        }
        sequences = lines.size();
        input = Files.write(directory.resolve("sequences.spmf"), lines);
        output = directory.resolve("patterns.spmf");
        return "ok";
    }

    private String mine(Map<String, String> task) throws IOException {
        // SPMF takes a share and rounds it up.
        String share = Double.toString((Long.parseLong(task.get("min_support")) - 0.5) / sequences);
        maxLength = bound(task.get("max_length"));
        maxSize = task.get("baskets").equals("1") ? bound(task.get("max_size")) : 1;
        // SPMF bounds only the number of items. What else that lets in is dropped afterwards.
        String length = Long.toString(Math.min(UNBOUNDED, maxLength * maxSize));
        // SPMF calls the distance of neighbours their gap.
        String gap = task.get("max_gap");
        String distance = gap.equals("inf") ? "" : Integer.toString(Integer.parseInt(gap) + 1);
        String in = input.toString();
        String out = output.toString();
        long start = System.nanoTime();
        switch (algorithm) {
            case "prefixspan" -> new DescriptionAlgoPrefixSpan()
                    .runAlgorithm(new String[] {share, length}, in, out);
            case "cm-spade" -> new DescriptionAlgoCMSPADE()
                    .runAlgorithm(new String[] {share}, in, out);
            case "cm-spam" -> new DescriptionAlgoCMSPAM()
                    .runAlgorithm(new String[] {share, "1", length, "", distance}, in, out);
            case "bide" -> new DescriptionAlgoBIDEPlus()
                    .runAlgorithm(new String[] {share, length}, in, out);
            case "cm-clasp" -> new DescriptionAlgoCMClaSP()
                    .runAlgorithm(new String[] {share}, in, out);
            case "clofast" -> new DescriptionAlgoCloFast()
                    .runAlgorithm(new String[] {share}, in, out);
            case "vmsp" -> new DescriptionAlgoVMSP()
                    .runAlgorithm(new String[] {share, length, distance}, in, out);
            default -> throw new IllegalArgumentException(algorithm);
        }
        double seconds = (System.nanoTime() - start) / 1e9;
        return "ok\tseconds=" + seconds + "\tpatterns=" + patterns().size();
    }

    private static long bound(String text) {
        return text.equals("inf") ? UNBOUNDED : Long.parseLong(text);
    }

    /** Turns each "7 9 -1 3 -1 #SUP: 12" into "12 7&9 3". */
    private List<String> patterns() throws IOException {
        List<String> patterns = new ArrayList<>();
        for (String line : Files.readAllLines(output)) {
            String[] parts = line.split("#?SUP:");
            String[] elements = parts[0].replace("-2", "").strip().split(" *-1 *");
            StringBuilder pattern = new StringBuilder(parts[1].strip());
            boolean fits = elements.length <= maxLength;
            for (String element : elements) {
                String[] items = element.split(" +");
                fits &= items.length <= maxSize;
                pattern.append(' ').append(Arrays.stream(items).map(Integer::valueOf).sorted()
                        .map(String::valueOf).collect(Collectors.joining("&")));
            }
            if (fits) {
                patterns.add(pattern.toString());
            }
        }
        return patterns;
    }

    private String answer(String request) throws IOException {
        String[] parts = request.split("\t");
        Map<String, String> fields = new HashMap<>();
        for (int i = 1; i < parts.length; i++) {
            String[] field = parts[i].split("=", 2);
            fields.put(field[0], field[1]);
        }
        if (parts[0].equals("load")) {
            return load(Path.of(fields.get("directory")));
        }
        if (parts[0].equals("mine")) {
            return mine(fields);
        }
        Files.write(Path.of(fields.get("path")), patterns());
        return "ok";
    }

    public static void main(String[] arguments) throws IOException {
        PrintStream replies = System.out;
        System.setOut(System.err); // SPMF prints statistics
        Spmf engine = new Spmf(arguments[0]);
        BufferedReader requests =
                new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String request; (request = requests.readLine()) != null; replies.flush()) {
            try {
                replies.println(engine.answer(request));
            } catch (OutOfMemoryError error) {
                replies.println("out-of-memory");
            }
        }
    }
}
