// An invented weaving trade. A cloth's `feel` is its warmth, weight, sheen and drape, out of ten.
CREATE
  (aldermouth:Town {name: 'Aldermouth', population: 18400}),
  (fellby:Town {name: 'Fellby', population: 6200}),

  (heron:Mill {name: 'Heron Mill', founded: 1874, looms: 24}),
  (tidewater:Mill {name: 'Tidewater', founded: 1921, looms: 12}),
  (highfold:Mill {name: 'Highfold', founded: 1808, looms: 31}),
  (loft:Mill {name: 'The Loft', founded: 2016, looms: 4}),

  (ines:Weaver {name: 'Inês', born: date('1961-03-14')}),
  (tomas:Weaver {name: 'Tomas', born: date('1988-11-02')}),
  (amara:Weaver {name: 'Amara', born: date('1979-06-27')}),
  (kenji:Weaver {name: 'Kenji', born: date('1993-01-19')}),
  (sigrid:Weaver {name: 'Sigrid', born: date('1957-09-08')}),
  (owen:Weaver {name: 'Owen', born: date('1984-04-30')}),
  (leila:Weaver {name: 'Leila', born: date('1996-12-11')}),

  (wool:Fibre {name: 'Wool', origin: 'animal'}),
  (silk:Fibre {name: 'Silk', origin: 'animal'}),
  (flax:Fibre {name: 'Flax', origin: 'plant'}),
  (cotton:Fibre {name: 'Cotton', origin: 'plant'}),

  (tweed:Cloth {name: 'Tweed', price: 48, feel: vecf32([9, 8, 1, 2]),
    about: 'A rough, warm twill that keeps out wind and rain. Cut for winter coats.'}),
  (flannel:Cloth {name: 'Flannel', price: 29, feel: vecf32([8, 5, 1, 4]),
    about: 'Brushed until it is soft and warm. Good for winter shirts and bedding.'}),
  (challis:Cloth {name: 'Challis', price: 41, feel: vecf32([5, 2, 4, 9]),
    about: 'Light, soft and a little warm, with a fluid drape for scarves and dresses.'}),
  (satin:Cloth {name: 'Satin', price: 72, feel: vecf32([2, 3, 10, 9]),
    about: 'Long floats give it a glossy face. Used for evening dresses and to line coats.'}),
  (damask:Cloth {name: 'Damask', price: 64, feel: vecf32([3, 6, 8, 4]),
    about: 'A reversible pattern of glossy and matt threads, for tables and curtains.'}),
  (canvas:Cloth {name: 'Canvas', price: 18, feel: vecf32([3, 10, 0, 1]),
    about: 'A heavy plain weave that stands up to wind and salt. Made for sails and bags.'}),
  (voile:Cloth {name: 'Voile', price: 15, feel: vecf32([1, 1, 3, 8]),
    about: 'Sheer, light and cool. It suits summer shirts and curtains.'}),

  (heron)-[:BASED_IN]->(aldermouth), (tidewater)-[:BASED_IN]->(aldermouth),
  (highfold)-[:BASED_IN]->(fellby), (loft)-[:BASED_IN]->(fellby),

  (ines)-[:WORKS_AT {since: 1983}]->(heron), (tomas)-[:WORKS_AT {since: 2011}]->(tidewater),
  (amara)-[:WORKS_AT {since: 2002}]->(heron), (kenji)-[:WORKS_AT {since: 2018}]->(tidewater),
  (sigrid)-[:WORKS_AT {since: 1976}]->(highfold), (owen)-[:WORKS_AT {since: 2006}]->(highfold),
  (leila)-[:WORKS_AT {since: 2020}]->(loft),

  (sigrid)-[:TAUGHT]->(owen), (owen)-[:TAUGHT]->(leila), (ines)-[:TAUGHT]->(amara),
  (ines)-[:TAUGHT]->(tomas), (tomas)-[:TAUGHT]->(kenji),

  (sigrid)-[:WEAVES]->(tweed), (owen)-[:WEAVES]->(flannel), (leila)-[:WEAVES]->(challis),
  (amara)-[:WEAVES]->(satin), (ines)-[:WEAVES]->(damask), (tomas)-[:WEAVES]->(canvas),
  (kenji)-[:WEAVES]->(voile),

  (tweed)-[:MADE_OF {share: 1.0}]->(wool), (satin)-[:MADE_OF {share: 1.0}]->(silk),
  (flannel)-[:MADE_OF {share: 1.0}]->(wool), (voile)-[:MADE_OF {share: 1.0}]->(cotton),
  (challis)-[:MADE_OF {share: 0.8}]->(wool), (challis)-[:MADE_OF {share: 0.2}]->(silk),
  (damask)-[:MADE_OF {share: 0.5}]->(silk), (damask)-[:MADE_OF {share: 0.5}]->(flax),
  (canvas)-[:MADE_OF {share: 0.6}]->(flax), (canvas)-[:MADE_OF {share: 0.4}]->(cotton);

CREATE INDEX FOR (w:Weaver) ON (w.name);
CREATE FULLTEXT INDEX FOR (c:Cloth) ON (c.name, c.about);
CREATE VECTOR INDEX FOR (c:Cloth) ON (c.feel) OPTIONS {dimension: 4, similarityFunction: 'cosine'};
CREATE CONSTRAINT FOR (c:Cloth) REQUIRE c.name IS UNIQUE;
CREATE CONSTRAINT FOR (m:Mill) REQUIRE m.founded IS NOT NULL;
