"""What files call their columns of times, and their sampling rate. All are in lower case."""

import re

TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|tempo|elapsed|stamp|время|[时時][间間刻]|시간|^date"
    r"|^(?:t|ts|tm|tid|tijd|czas|aika|zaman|hora|heure|epoch|unix)$"
)
COUNTER_NAME = re.compile(
    r"(?:samples?|index|idx|n|nr|no|row|count(?:er)?)[ _]?(?:#|n\w*|index)?\.?|#"
)
#: What pandas calls an index that had no name, each time that it is read and saved again.
INDEX_NAME = re.compile(r"|unnamed: ?\d+(?:\.\d+)*|level_\d|index")
#: The whole name of a column or a variable that holds the rate.
RATE_NAME = re.compile(
    r"(?:e[ck]g[ _]?)?(?:fs|sr|sf|hz|s(?:ampl[a-z]*?)?[ _-]?(?:rate|freq[a-z]*)"
    r"|rate|freq(?:uency)?)(?:[ _]?(?:e[ck]g|[(\[]?hz[)\]]?))?"
)
